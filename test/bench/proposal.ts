import { Config } from "../../src/config/config.ts";
import { bindModel } from "../../src/model/bind.ts";
import { connectProvider } from "../../src/model/provider.ts";
import { filesOf } from "../../src/proposal/file-source.ts";
import { findProposals } from "../../src/proposal/find.ts";
import { openKnowledge } from "../../src/review/context/knowledge.ts";
import { review } from "../../src/review/review.ts";
import { openBudget } from "../../src/run/budget.ts";
import { executeRun } from "../../src/run/execute.ts";
import { openStore } from "../../src/store/open.ts";
import { testBackend } from "../support/backends.ts";
import { memorySnapshot } from "../support/memory-snapshot.ts";
import { startMessagesApi } from "../support/messages/server.ts";
import { type Figure, median } from "./figure.ts";
import { longSpec, panelScript } from "./ledger.ts";

const FOLDER = "docs/specs/001-ledger";
const SCOPE = "local/bench";
const ROUNDS = 7;
const config = Config.parse({ gate: "never", budget_usd: 50 });

export async function measureProposals(): Promise<Figure[]> {
  const [one, seven] = [await reviewFolder(folderOf(1, 50_000)), await reviewFolder(folderOf(7, 50_000))];
  const cost: Figure = {
    measure: "Cost of seven files ÷ one file of the same size",
    from: `$${seven.usd.toFixed(3)} in ${seven.calls} calls ÷ $${one.usd.toFixed(3)} in ${one.calls}`,
    value: seven.usd / one.usd,
    unit: "×",
    target: { atMost: 1.2 },
  };
  return [cost, await measureGrowth(true), await measureGrowth(false)];
}

/** Without a panel too, since the fixed cost of its calls would hide how the rest grows. */
async function measureGrowth(hasPanel: boolean): Promise<Figure> {
  const folders = [folderOf(5, 25_000), folderOf(50, 250_000)];
  const times: number[][] = [[], []];
  // The first round warms up.
  for (let round = 0; round <= ROUNDS; round++) {
    for (const [side, files] of folders.entries()) times[side].push((await reviewFolder(files, hasPanel)).ms);
  }
  const [few, many] = times.map((all) => median(all.slice(1)));
  return {
    measure: `Ten times the files, ${hasPanel ? "with a panel" : "static checks alone"}`,
    from: `${many.toFixed(0)} ms for 50 files ÷ ${few.toFixed(0)} ms for 5`,
    value: many / few,
    unit: "×",
    target: { atMost: 12 },
  };
}

/** One spec, cut between its sections into files of about the same size. */
function folderOf(count: number, bytes: number): Record<string, string> {
  const sections = longSpec(bytes).split(/^(?=## )/m);
  const cut = (index: number) => Math.round((index * sections.length) / count);
  return Object.fromEntries(
    Array.from({ length: count }, (_, index) => [
      `${FOLDER}/${index === 0 ? "spec" : `stages-${index}`}.md`,
      sections.slice(cut(index), cut(index + 1)).join(""),
    ]),
  );
}

/** Timed from grouping the files to the finished round. Replies are scripted, and come at once. */
async function reviewFolder(files: Record<string, string>, hasPanel = true) {
  const [api, backend] = await Promise.all([startMessagesApi(panelScript(0, 5)), testBackend()]);
  const store = await openStore(backend.options);
  try {
    const environment = { anthropicApiKey: api.apiKey, anthropicBaseUrl: api.url, models: {} };
    const provider = await connectProvider({ provider: "anthropic", ...environment });
    if (!provider) throw new Error("The stand-in has a key, so there must be a provider.");
    const budget = openBudget({ store, scope: SCOPE, runId: "bench", runLimitUsd: config.budget_usd });
    const repo = memorySnapshot(files);
    let ms = 0;
    const outcome = await executeRun({ store, scope: SCOPE, id: "bench" }, async (run) => {
      const model = hasPanel ? bindModel({ provider, run, budget }) : undefined;
      const context = { run, model, config, repo, trusted: repo, knowledge: openKnowledge(store, SCOPE) };
      const start = performance.now();
      const [proposal] = await findProposals(await filesOf(repo), config, Object.keys(files));
      const [first, ...others] = proposal.files.map((document) => ({ document }));
      const round = await review(context, { ...first, others, proposal });
      ms = performance.now() - start;
      return { ...round.review, read: proposal.files.length };
    });
    const isWhole =
      outcome.status === "done" && outcome.value.complete && outcome.value.read === Object.keys(files).length;
    if (!isWhole || outcome.value.must_fix.length !== (hasPanel ? 5 : 0)) throw new Error("The review did not finish.");
    return { ms, usd: api.cost().totalUsd, calls: api.requests.length };
  } finally {
    await Promise.all([api.close(), store.close()]);
    await backend.dispose();
  }
}

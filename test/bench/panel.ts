import { Config } from "../../src/config/config.ts";
import { readDocument } from "../../src/document/document.ts";
import { bindModel } from "../../src/model/bind.ts";
import { connectProvider } from "../../src/model/provider.ts";
import { openKnowledge } from "../../src/review/context/knowledge.ts";
import { review } from "../../src/review/review.ts";
import { openBudget } from "../../src/run/budget.ts";
import { executeRun } from "../../src/run/execute.ts";
import { openStore } from "../../src/store/open.ts";
import { testBackend } from "../support/backends.ts";
import { memorySnapshot } from "../support/memory-snapshot.ts";
import { type Script, startMessagesApi } from "../support/messages/server.ts";
import type { Figure } from "./figure.ts";
import { longSpec, panelScript } from "./ledger.ts";

const SPEC_BYTES = 50_000;
const SCOPE = "local/bench";

const CASES = {
  "five findings": {},
  "ten findings": { findings: 10 },
  "no findings": { findings: 0 },
  "five findings, one deep expert": { deep: 1 },
  "five findings, two deep experts": { deep: 2 },
};

interface PanelFigures {
  calls: number;
  /** The longest chain of requests in which each was sent only after the one before was answered. */
  roundTrips: number;
  /** The input's cost over what the same requests would cost uncached. */
  inputCostRatio: number;
}

export async function measurePanels(): Promise<Figure[]> {
  const figures: Figure[] = [];
  for (const [name, options] of Object.entries(CASES)) {
    const { calls, roundTrips, inputCostRatio } = await measurePanel(options);
    const from = `${calls} calls`;
    figures.push(
      { measure: `Round trips: ${name}`, from, value: roundTrips, unit: "", target: { atMost: 4 } },
      { measure: `Input cost ÷ uncached: ${name}`, from, value: inputCostRatio, unit: "×", target: { atMost: 0.5 } },
    );
  }
  return figures;
}

/** Reviews a 50 KB spec with the reader and five specialists, by the stand-in's accounting. Replies are scripted. */
export async function measurePanel({ deep = 0, findings = 5, quietMs = 400 } = {}): Promise<PanelFigures> {
  const chain = countingChain(panelScript(deep, findings), quietMs);
  const [api, backend] = await Promise.all([startMessagesApi(chain.script), testBackend()]);
  const store = await openStore(backend.options);
  try {
    const environment = { anthropicApiKey: api.apiKey, anthropicBaseUrl: api.url, models: {} };
    const provider = await connectProvider({ provider: "anthropic", ...environment });
    if (!provider) throw new Error("The stand-in has a key, so there must be a provider.");
    const config = Config.parse({ gate: "never" });
    const budget = openBudget({ store, scope: SCOPE, runId: "bench", runLimitUsd: config.budget_usd });
    const repo = memorySnapshot({});
    const outcome = await executeRun({ store, scope: SCOPE, id: "bench" }, (run) => {
      const model = bindModel({ provider, run, budget });
      const context = { run, model, config, repo, trusted: repo, knowledge: openKnowledge(store, SCOPE) };
      return review(context, { document: readDocument("docs/specs/ledger.md", longSpec(SPEC_BYTES)) });
    });
    if (outcome.status !== "done" || !outcome.value.review.complete) throw new Error("The review did not finish.");
    const { inputUsd, uncachedInputUsd } = api.cost();
    return { calls: api.requests.length, roundTrips: chain.longest(), inputCostRatio: inputUsd / uncachedInputUsd };
  } finally {
    await Promise.all([api.close(), store.close()]);
    await backend.dispose();
  }
}

/** Holds every reply until no request has arrived for a while, then answers them together: that is one round trip. */
function countingChain(panel: Script, quietMs: number): { script: Script; longest(): number } {
  let waiting: (() => void)[] = [];
  let timer: NodeJS.Timeout | undefined;
  let waves = 0;
  function release(): void {
    waves += 1;
    for (const resume of waiting) resume();
    waiting = [];
  }
  return {
    longest: () => waves,
    async script(request, closed) {
      await new Promise<void>((resume) => {
        waiting.push(resume);
        clearTimeout(timer);
        timer = setTimeout(release, quietMs);
      });
      return panel(request, closed);
    },
  };
}

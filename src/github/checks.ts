import { z } from "zod";
import { type GitHub, listAll, type Repository } from "./client.ts";

export const CHECK_NAME = "preflight";

/** A check's summary may hold 65,535 bytes. */
export const MAX_SUMMARY_BYTES = 60_000;
/** One request carries at most 50 annotations, and each update appends to those already there. */
const ANNOTATIONS_PER_REQUEST = 50;

export const Annotation = z.object({
  path: z.string(),
  start_line: z.int(),
  end_line: z.int(),
  annotation_level: z.enum(["warning", "failure"]),
  title: z.string(),
  message: z.string(),
});
export type Annotation = z.infer<typeof Annotation>;

export const Check = z.object({
  state: z.enum(["queued", "in_progress", "action_required", "failure", "cancelled", "neutral", "success"]),
  title: z.string(),
  summary: z.string(),
  annotations: z.array(Annotation),
  hasRetry: z.boolean(),
  url: z.string(),
  /** Leads a check event back to its pull request, which the event does not list for a fork. */
  externalId: z.string(),
});
export type Check = z.infer<typeof Check>;

const CheckRun = z.object({
  id: z.int(),
  status: z.string(),
  conclusion: z.string().nullish(),
  external_id: z.string().nullish(),
  output: z.object({ title: z.string().nullish(), summary: z.string().nullish(), annotations_count: z.int() }),
});
type CheckRun = z.infer<typeof CheckRun>;

const WrittenRun = z.object({ id: z.int() });

const RETRY_BUTTON = { label: "Retry", description: "Run what is missing", identifier: "retry" };

export interface CheckTarget {
  github: GitHub;
  repository: Repository;
  appId: number;
  commit: string;
  beforeWrite(): Promise<void>;
}

/** Makes the App's newest check run on the commit read as `check`. Resolves to whether it had to write. */
export async function ensureCheck(target: CheckTarget, check: Check): Promise<boolean> {
  const actual = await newestRun(target);
  const isShown = actual !== undefined && shows(actual, check);
  let written = isShown ? actual.output.annotations_count : 0;
  if (isShown && written >= check.annotations.length) return false;

  let id = isShown || (actual && canBecome(actual, check)) ? actual.id : undefined;
  do {
    const annotations = check.annotations.slice(written, written + ANNOTATIONS_PER_REQUEST);
    await target.beforeWrite();
    id = await write(target, id, { ...check, annotations });
    written += annotations.length;
  } while (written < check.annotations.length);
  return true;
}

export function isConcluded(check: Pick<Check, "state">): boolean {
  return check.state !== "queued" && check.state !== "in_progress";
}

/** Concludes a run that would otherwise look busy for ever, on a commit that is no longer anyone's head. */
export async function abandonCheck(target: CheckTarget, url: string): Promise<void> {
  const run = await newestRun(target);
  if (!run || run.status === "completed") return;
  const words = {
    title: "Superseded",
    summary: "A newer commit took this one's place before its review had finished.",
  };
  await target.beforeWrite();
  await write(target, run.id, {
    state: "cancelled",
    ...words,
    annotations: [],
    hasRetry: false,
    url,
    externalId: run.external_id ?? "",
  });
}

function shows(run: CheckRun, check: Check): boolean {
  return (
    (run.status === "completed" ? run.conclusion : run.status) === check.state &&
    run.external_id === check.externalId &&
    run.output.title === check.title &&
    run.output.summary?.trim() === check.summary.trim()
  );
}

/** A run never goes back to an earlier status, and keeps its annotations. GitHub makes it stale after 14 days unfinished. */
function canBecome(run: CheckRun, check: Check): boolean {
  if (run.output.annotations_count > 0 || run.conclusion === "stale") return false;
  if (run.status === "completed") return isConcluded(check) && run.external_id === check.externalId;
  return run.status === "queued" || check.state !== "queued";
}

/** The filter "latest" goes by the time of completion, and so may hide a newer run that has none yet. */
async function newestRun({ github, repository, appId, commit }: CheckTarget): Promise<CheckRun | undefined> {
  const which = { ...repository, ref: commit, check_name: CHECK_NAME, app_id: appId, filter: "all" };
  const runs = await listAll(
    github,
    "GET /repos/{owner}/{repo}/commits/{ref}/check-runs",
    which,
    CheckRun,
    "check_runs",
  );
  return runs.toSorted((a, b) => b.id - a.id)[0];
}

async function write(
  { github, repository, commit }: CheckTarget,
  id: number | undefined,
  check: Check,
): Promise<number> {
  const { state, title, summary, annotations } = check;
  const fields = {
    ...repository,
    ...(isConcluded(check) ? { status: "completed", conclusion: state } : { status: state }),
    name: CHECK_NAME,
    external_id: check.externalId,
    details_url: check.url,
    output: { title, summary, annotations },
    actions: check.hasRetry ? [RETRY_BUTTON] : [],
  };
  const [route, which]: [string, object] =
    id === undefined
      ? ["POST /repos/{owner}/{repo}/check-runs", { head_sha: commit }]
      : ["PATCH /repos/{owner}/{repo}/check-runs/{check_run_id}", { check_run_id: id }];
  const { data } = await github.request(route, { ...fields, ...which });
  return WrittenRun.parse(data).id;
}

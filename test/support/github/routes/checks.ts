import { z } from "zod";
import { NOT_ACCESSIBLE, repoRoute } from "../auth.ts";
import { emit } from "../events.ts";
import { checkRunJson } from "../payloads.ts";
import { type Call, found, invalid, paged, parse, Refusal, type Route } from "../route.ts";
import { botOf, type CheckRun, type Repo, type Site, timestamp } from "../state.ts";
import { commitNamed } from "./repos.ts";

const Text = z.string().refine((text) => Buffer.byteLength(text) <= 65_535, "Only 65535 bytes are allowed");
const Annotation = z
  .strictObject({
    path: z.string().min(1),
    start_line: z.int().positive(),
    end_line: z.int().positive(),
    annotation_level: z.enum(["notice", "warning", "failure"]),
    message: Text.min(1),
    title: z.string().max(255).optional(),
    raw_details: Text.optional(),
  })
  .refine(({ start_line, end_line }) => start_line <= end_line, "end_line must not precede start_line");
const Action = z.strictObject({
  label: z.string().min(1).max(20),
  description: z.string().min(1).max(40),
  identifier: z.string().min(1).max(20),
});
const Update = z.strictObject({
  name: z.string().min(1).optional(),
  external_id: z.string().optional(),
  details_url: z.url().optional(),
  status: z.enum(["queued", "in_progress", "completed"]).optional(),
  conclusion: z
    .enum(["action_required", "cancelled", "failure", "neutral", "success", "skipped", "timed_out"])
    .optional(),
  started_at: z.iso.datetime().optional(),
  completed_at: z.iso.datetime().optional(),
  output: z
    .strictObject({
      title: z.string(),
      summary: Text,
      text: Text.optional(),
      annotations: z.array(Annotation).max(50).optional(),
    })
    .optional(),
  actions: z.array(Action).max(3).optional(),
});
const Creation = Update.extend({ name: z.string().min(1), head_sha: z.string().length(40) });

export const checkRoutes: Route[] = [
  repoRoute("POST /check-runs", "checks:write", ({ site, body }, repo) => {
    const { head_sha, ...update } = parse(Creation, body);
    const run = newCheckRun(site, update.name, commitNamed(repo, head_sha));
    apply(run, update);
    repo.checkRuns.push(run);
    announce(site, repo, run, "created");
    if (run.status === "completed") announce(site, repo, run, "completed");
    return { status: 201, json: checkRunJson(site, repo, run) };
  }),

  repoRoute("PATCH /check-runs/{id}", "checks:write", (call, repo) => {
    const run = runOf(call, repo);
    if (run.app_id !== call.site.app.id) throw new Refusal(403, NOT_ACCESSIBLE);
    // GitHub does not say whether a stale run can be changed, so the stand-in takes the stricter reading.
    if (run.conclusion === "stale") throw invalid("A stale check run cannot be updated");
    const update = parse(Update, call.body);
    apply(run, update);
    if (update.conclusion) announce(call.site, repo, run, "completed");
    return { json: checkRunJson(call.site, repo, run) };
  }),

  repoRoute("GET /check-runs/{id}", "checks:read", (call, repo) => ({
    json: checkRunJson(call.site, repo, runOf(call, repo)),
  })),

  repoRoute("GET /check-runs/{id}/annotations", "checks:read", (call, repo) =>
    paged(call, runOf(call, repo).annotations, (annotation) => ({ title: null, raw_details: null, ...annotation })),
  ),

  repoRoute("GET /commits/{ref}/check-runs", "checks:read", (call, repo) => {
    const { check_name, app_id, status, filter = "latest" } = call.query;
    const sha = commitNamed(repo, call.params.ref);
    const newestFirst = repo.checkRuns.filter((run) => run.head_sha === sha).reverse();
    // "Latest" goes by `completed_at`, which an unfinished run lacks.
    const lastCompletedFirst = newestFirst.toSorted((a, b) =>
      (b.completed_at ?? "").localeCompare(a.completed_at ?? ""),
    );
    const runs = newestFirst
      .filter(
        (run) =>
          filter === "all" ||
          run === lastCompletedFirst.find((other) => other.name === run.name && other.app_id === run.app_id),
      )
      .filter((run) => (!check_name || run.name === check_name) && (!app_id || run.app_id === Number(app_id)))
      .filter((run) => !status || run.status === status);
    return paged(call, runs, (run) => checkRunJson(call.site, repo, run), "check_runs");
  }),
];

export function newCheckRun(site: Site, name: string, head_sha: string): CheckRun {
  return {
    id: site.nextId(),
    app_id: site.app.id,
    name,
    head_sha,
    status: "queued",
    conclusion: null,
    external_id: "",
    details_url: null,
    started_at: timestamp(),
    completed_at: null,
    output: { title: null, summary: null, text: null },
    annotations: [],
    actions: [],
  };
}

function apply(run: CheckRun, { output, ...fields }: z.infer<typeof Update>): void {
  const status = fields.conclusion ? "completed" : (fields.status ?? run.status);
  if ((fields.status === "completed" || fields.completed_at) && !fields.conclusion)
    throw invalid("conclusion is required when the status is completed");
  if (run.status === "completed" && status !== "completed") throw invalid("A completed check run cannot be reopened");

  Object.assign(run, fields, { status });
  if (fields.conclusion) run.completed_at = fields.completed_at ?? timestamp();
  if (!output) return;
  const { annotations = [], ...text } = output;
  Object.assign(run.output, text);
  run.annotations.push(...annotations);
}

function announce(site: Site, repo: Repo, run: CheckRun, action: string): void {
  void emit(site, repo, `check_run.${action}`, botOf(site), { check_run: checkRunJson(site, repo, run) });
}

function runOf({ params }: Call, repo: Repo): CheckRun {
  return found(repo.checkRuns.find(({ id }) => String(id) === params.id));
}

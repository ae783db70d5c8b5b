import { Classification } from "../../authoring/contract/examples.ts";
import { Reply as MethodReply } from "../../authoring/contract/methods.ts";
import { Grouping } from "../../authoring/contract/synthesis.ts";
import { WiringReply } from "../../authoring/entangle/assemble.ts";
import { AssessmentReply } from "../../authoring/entangle/assess.ts";
import { Rulings, WrittenRuling } from "../../authoring/entangle/coordinator.ts";
import { Draft } from "../../authoring/entangle/draft.ts";
import { BuilderReply } from "../../authoring/entangle/round.ts";
import { Summary } from "../../authoring/prototype/builder.ts";
import { Brief as ReplicateBrief } from "../../authoring/replicate/brief.ts";
import { ComparisonReply } from "../../authoring/replicate/comparison.ts";
import { ANALYSTS } from "../../authoring/spec/analysis.ts";
import type { Analyst } from "../../authoring/spec/analysts/analyst.ts";
import { Proposal } from "../../authoring/spec/breakdown.ts";
import { Brief as SpecBrief } from "../../authoring/spec/brief.ts";
import { Feature as KiroFeature } from "../../authoring/spec/layouts/kiro.ts";
import { Change } from "../../authoring/spec/layouts/openspec.ts";
import { Feature as SpecKitFeature } from "../../authoring/spec/layouts/spec-kit.ts";
import { Sizing } from "../../authoring/spec/mode.ts";
import { Duplicates } from "../../authoring/spec/questions.ts";
import { revisionReply } from "../../authoring/spec/revision.ts";
import { TaskList } from "../../authoring/spec/tasks.ts";
import { Findings } from "../../authoring/spec/validation.ts";
import { RequirementList } from "../../conform/requirements.ts";
import { TraceReply } from "../../conform/trace.ts";
import type { ReplyFormat } from "../../model/model.ts";
import { createOverlay } from "../../repo/overlay.ts";
import type { Snapshot } from "../../repo/snapshot.ts";
import { readBeforeTool, readTools } from "../../repo/tools.ts";
import { writeTools } from "../../repo/write-tools.ts";
import { Reply as AnswerReply } from "../../review/answer-question.ts";
import { Deliberation } from "../../review/panel/deliberation.ts";
import { ExpertReport } from "../../review/panel/expert-report.ts";
import { Synthesis } from "../../review/panel/synthesis.ts";
import { BriefReply } from "../../review/prepare/brief.ts";
import { Reply as RereviewReply } from "../../review/rereview/rereview.ts";
import { Reply as ThreadReply } from "../../review/thread/answer-reply.ts";

/** The tools are described to the model, and never run. */
const NO_FILES: Snapshot = {
  commit: undefined,
  list: async () => ({ files: [], complete: true }),
  read: async () => undefined,
  contents: async () => ({ files: new Map() }),
};
const READ = readTools(NO_FILES);
const BOTH_SIDES = [...READ, readBeforeTool(NO_FILES)];
const BUILD = [...READ, ...writeTools(createOverlay(NO_FILES))];

/** Every schema that a workflow asks for, with its tools. The test harness fails a call that is missing here. */
export const REPLY_FORMATS: readonly ReplyFormat[] = [
  { name: "review/brief", output: BriefReply },
  { name: "review/expert", output: ExpertReport, tools: READ, tiers: ["standard", "deep"] },
  { name: "review/synthesis", output: Synthesis },
  { name: "review/verify", output: Deliberation, tools: READ },
  { name: "review/expert with code", output: ExpertReport, tools: BOTH_SIDES, tiers: ["standard", "deep"] },
  { name: "review/verify with code", output: Deliberation, tools: BOTH_SIDES },
  { name: "review/rereview", output: RereviewReply },
  { name: "review/answer", output: AnswerReply, tools: READ },
  { name: "review/reply", output: ThreadReply, tools: READ },

  { name: "conform/requirements", output: RequirementList },
  { name: "conform/trace", output: TraceReply, tools: BOTH_SIDES },

  { name: "spec/size", output: Sizing, tiers: ["light"] },
  { name: "spec/scan", output: SpecBrief, tools: READ },
  ...ANALYSTS.flatMap(analystFormats),
  { name: "spec/merge", output: Duplicates, tiers: ["light"] },
  { name: "spec/breakdown", output: Proposal },
  { name: "spec/tasks", output: TaskList, tools: READ },
  { name: "spec/check", output: Findings, tools: READ },
  { name: "spec/kiro", output: KiroFeature, tools: READ },
  { name: "spec/openspec", output: Change, tools: READ },
  { name: "spec/spec-kit", output: SpecKitFeature, tools: READ },

  { name: "contract/classify", output: Classification },
  { name: "contract/agent", output: MethodReply },
  { name: "contract/synthesis", output: Grouping },

  { name: "replicate/brief", output: ReplicateBrief },
  { name: "replicate/build", output: Summary, tools: BUILD },
  { name: "replicate/compare", output: ComparisonReply, tiers: ["deep"] },

  { name: "entangle/draft", output: Draft, tools: READ },
  { name: "entangle/build", output: BuilderReply, tools: BUILD },
  { name: "entangle/coordinator", output: Rulings, tiers: ["deep"] },
  { name: "entangle/override", output: WrittenRuling },
  { name: "entangle/wiring", output: WiringReply, tools: BUILD },
  { name: "entangle/assess", output: AssessmentReply, tiers: ["deep"] },
];

function analystFormats(analyst: Analyst): ReplyFormat[] {
  const tools = analyst.readsCode ? READ : [];
  return [
    { name: `spec/${analyst.key}`, output: analyst.reply, tools },
    { name: `spec/${analyst.key}/revision`, output: revisionReply(analyst), tools },
  ];
}

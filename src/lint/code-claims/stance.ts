import { type Document, lineAt, sectionAt } from "../../document/document.ts";
import { passageSpan } from "../../document/prose.ts";
import { lastAtOrBefore, type Span } from "../../text/ranges.ts";

/**
 * What a sentence says of a path: that it is there today, that the plan creates it, that it belongs to the plan in
 * some looser way, that the work on it is done, that it is not this commit's at all (an example, another project's, gone), or nothing that tells.
 */
export type Stance = "exists" | "creates" | "planned" | "done" | "elsewhere" | "unclear";

/** The words on each side of a mention, with white space collapsed. */
export interface Sentence {
  span: Span;
  before: string;
  after: string;
  /** The paragraph or table header that introduces the list or table it is in. */
  leadIn: string;
}

interface Mention {
  path: string;
  hasLine: boolean;
  hasSymbol: boolean;
}

const REACH = 200;
const LONGEST_LIST = 30;
const SENTENCE_END = /(?<!\be\.g|\bi\.e|\betc|\bvs)[.!?](?=\s)|[。！？]/g;
const NEW_THING =
  "(?:(?:an?|the|one) )?(?:new )?(?:(?:file|module|package|folder|directory|script|migration|test|class|function|method)s?,? )?(?:(?:called|named|at) )?";
const CREATES_BEFORE = new RegExp(
  String.raw`(?:\b(?:creates?|adds?|introduces?):? ${NEW_THING}|\bnew(?: (?:file|module|package|folder|directory|script))?[:,]? (?:at )?|新[建增]文?件? ?)(?:\x60[^\x60]+\x60 (?:to|in) )?$`,
  "i",
);
const CREATES_AFTER =
  /^ ?(?:\(new(?: file)?\)|\| (?:new|create)(?: file)? \||[-–—:] new file|(?:will be|is to be) (?:created|added)(?! to)|is new\b)/i;
const ADDS_TO_SOMETHING = /^ (?:to|as|into|in) /;
const CREATES_LIST = /\bnew (?:files|modules)\b|\bfiles to (?:create|add)\b|新增文件/i;
const PLANNED =
  /\b(?:new|will|would|shall|should|must|may|could|might|propos\w+|plan\w*|add\w*|creat\w+|introduc\w+|generat\w+|writ\w+|emit\w*|outputs?|produc\w+|mov\w+|renam\w+|split\w*|extract\w*|put|place[ds]?|go(?:es)? in(?:to)?|becomes?|if|optional\w*|delete|remove|implement)\b|新[建增規]|建立|添加|创建|将|实现/i;
const NOT_HERE =
  /\b(?:e\.g|examples?|for instance|such as|like|suppose|imagine|hypothetical|upstream|third-party|their|(?:another|other|separate|external|sibling) (?:project|repo|service|librar)\w*|in (?:the )?(?!this|our|the|same|current)[\w./`-]+ (?:repo|repository|project|codebase|library|crate|gem|source tree)|(?:user|consumer|customer|client)(?:'s|s'|’s)|your|removed|deleted|no longer|used to|formerly|previously|there is no|does not exist|doesn't exist)\b|https?:\/\/|例如|比如|示例/i;
const OWNED =
  /\b(?!(?:It|That|There|Here|Let|Today)\b)[A-Z][\w.-]+(?:'s|’s|s') (?:own )?$|\b(?:[Ii]n|[Ff]rom) [A-Z][a-z]\w+, (?:the )?$/;
const MADE_UP_PATH = /(?:^|[/_.-])(?:foo|bar|baz|xxx+|yyyy|nnnn?|my|your|some)(?:[/_.-]|$)|path\/to\//i;
const PRESENT = /\b(?:currently|today|existing|already|at present|right now)\b|现有|目前|当前|已有/i;
const EXISTS_BEFORE =
  /\b(?:see|modif(?:y|ies)|updates?|changes?|edits?|extends?|patch(?:es)?|reuses?|refactors?|deletes?|removes?|existing|current|from):? (?:the )?(?:file )?$/i;
const EXISTS_LOOSELY = /\b(?:lives?|is|are|defined|declared|implemented|handled|found|located) (?:in|at|by) $/i;
const SECTION_ON_TODAY = /background|current|context|motivation|status quo|today|existing|problem|现状|背景/i;
const SECTION_ON_PLAN =
  /design|propos|plan|implementation|solution|approach|layout|change|architecture|rollout|test|设计|方案/i;
const SECTION_ELSEWHERE = /prior art|related work|alternative|example|other (?:projects|languages)|rejected|业内|示例/i;

/** A scenario speaks of the files of whoever runs the product. */
const SCENARIO_STEP = /^ ?(?:GIVEN|WHEN|THEN|AND)\b/;
const ARCHIVE = /(?:^|\/)archived?\//i;
const TICKED = /^\s*(?:[-+*]|\d{1,9}[.)]) +\[[xX]\]/;

export function sentenceAround(document: Document, { start, end }: Span): Sentence {
  const index = lastAtOrBefore(document.passages, lineAt(document, start), (passage) => passage.line);
  const passage = document.passages[index];
  const whole = passage ? passageSpan(document, passage) : { start, end };
  const from = Math.max(whole.start + (passage ? (document.margins[passage.line - 1] ?? 0) : 0), start - REACH);
  const before = document.text.slice(Math.min(from, start), start).split(SENTENCE_END).at(-1) ?? "";
  const after = document.text.slice(end, Math.min(whole.end, end + REACH)).split(SENTENCE_END)[0] ?? "";
  return {
    span: { start: start - before.length, end: end + after.length },
    before: plain(before),
    after: plain(after),
    leadIn: leadInOf(document, index),
  };
}

export function stanceOf(document: Document, sentence: Sentence, mention: Mention): Stance {
  const { before, after, leadIn } = sentence;
  const section = sectionAt(document, lineAt(document, sentence.span.start)).slice(0, REACH);
  const words = `${before} ${after}`.replace(/`[^`]*`/g, " ");
  const isElsewhere =
    NOT_HERE.test(words) || NOT_HERE.test(leadIn) || OWNED.test(before) || SECTION_ELSEWHERE.test(section);
  if (isElsewhere || MADE_UP_PATH.test(mention.path) || SCENARIO_STEP.test(before)) return "elsewhere";
  if (ARCHIVE.test(document.path) || isInTickedTask(document, sentence.span.start)) return "done";

  const opensNewFileItem = !/\w/.test(before) && (CREATES_LIST.test(leadIn) || CREATES_LIST.test(section));
  // "Add `POST /exports` to `api.ts`" creates no file.
  const isAddedTo = / (?:to|in) $/.test(before) && !mention.hasSymbol;
  const isCreated =
    !isAddedTo &&
    CREATES_BEFORE.test(before.slice(-120)) &&
    !ADDS_TO_SOMETHING.test(after) &&
    !/\b(?:not|never|if)\b/i.test(words);
  if (!mention.hasLine && (isCreated || CREATES_AFTER.test(after) || opensNewFileItem)) return "creates";
  if (mention.hasLine || EXISTS_BEFORE.test(before)) return "exists";
  if (PLANNED.test(words) || PLANNED.test(leadIn)) return "planned";
  if (PRESENT.test(words) || SECTION_ON_TODAY.test(section)) return "exists";
  // A design is written in the present tense, so there "lives in" may describe what is proposed.
  return EXISTS_LOOSELY.test(before) && !SECTION_ON_PLAN.test(section) ? "exists" : "unclear";
}

export function speaksOfThePresent({ before, after }: Sentence): boolean {
  return PRESENT.test(before + after);
}

/** Whether the sentence is about something that is yet to be written, whatever it says of the file. */
export function speaksOfThePlan({ before, after }: Sentence): boolean {
  return PLANNED.test(`${before} ${after}`.replace(/`[^`]*`/g, " "));
}

/** The items under a task are done when it is. */
function isInTickedTask(document: Document, offset: number): boolean {
  const index = lastAtOrBefore(document.passages, lineAt(document, offset), (passage) => passage.line);
  let outermost = Number.POSITIVE_INFINITY;
  for (const { line, nesting } of document.passages.slice(Math.max(0, index - LONGEST_LIST), index + 1).toReversed()) {
    const depth = nesting.split(" ").length;
    if (nesting === "") return false;
    if (depth >= outermost || nesting.endsWith("_")) continue;
    if (TICKED.test(document.lines[line - 1] ?? "")) return true;
    outermost = depth;
  }
  return false;
}

function leadInOf(document: Document, index: number): string {
  for (let at = index; at >= Math.max(0, index - LONGEST_LIST); at--) {
    const passage = document.passages[at];
    if (!passage) break;
    const { start, end } = passageSpan(document, passage);
    if (passage.kind === "row" || /^(?:\s|[-+*]\s|\d+[.)]\s)/.test(document.text.slice(start, start + 6))) continue;
    if (at === index || passage.kind !== "prose") break;
    return plain(
      document.text
        .slice(Math.max(start, end - REACH), end)
        .split(SENTENCE_END)
        .at(-1) ?? "",
    );
  }
  return "";
}

function plain(text: string): string {
  return text.replaceAll("*", "").replace(/\s+/g, " ");
}

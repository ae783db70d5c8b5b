import { basename, extname } from "node:path";
import { type Document, hasDocumentExtension, readDocument } from "../../document/document.ts";
import type { Handoff } from "../../run/handoff.ts";
import { readInput, readNamedFile, takeCount, takeFlags, usageError } from "../arguments.ts";
import type { AuthoringContext } from "../context.ts";
import { slug } from "../slug.ts";

const USAGE = "preflight replicate [N] <file | inline spec>, with N from 2 to 5 agents";
const AGENTS = { of: "agents", min: 2, max: 5, fallback: 3 };
const TITLE_WORDS = 6;

export interface BuildInput {
  /** What the agents build from: the person's text, with any clarifications of this run. */
  document: Document;
  /** The person's file as it was last read. Undefined for inline input and for a document that was handed on. */
  file: Document | undefined;
  /** How often the file has been looked at in this run. */
  readings: number;
  /** Whether `document` holds clarifications that the person's text does not. */
  isRevised: boolean;
  reportPath: string;
  revisedPath: string;
}

export async function readRequest(
  context: AuthoringContext,
  request: Handoff,
): Promise<{ agents: number; spec: BuildInput }> {
  const { count, rest } = takeCount(takeFlags(request.words, [], USAGE).rest, AGENTS, USAGE);
  const input = await readInput(context, request, rest, USAGE);
  if (input === undefined) throw usageError("There is no spec to build. Name a file, or give its text.", USAGE);

  const document = readDocument(input.path ?? "spec.md", input.text);
  const isFile = input.path !== null && request.text.trim() === "";
  const name = slug(input.path === null ? titleOf(document) : basename(input.path, extname(input.path)));
  const extension = hasDocumentExtension(document.path) ? extname(document.path) : ".md";
  return {
    agents: count,
    spec: {
      document,
      file: isFile ? document : undefined,
      readings: 1,
      isRevised: false,
      reportPath: `replicate_${name}.md`,
      revisedPath: `replicate_${name}_revised${extension}`,
    },
  };
}

function titleOf(document: Document): string {
  return document.headings[0]?.title ?? document.text.trim().split(/\s+/, TITLE_WORDS).join(" ");
}

/** Looks at the person's file again. If they have edited it, their text takes the place of the spec. */
export async function readAgain(context: AuthoringContext, spec: BuildInput): Promise<BuildInput> {
  const readings = spec.readings + 1;
  const text = spec.file && (await readNamedFile(context, spec.file.path, readings));
  if (!spec.file || text === undefined || text === spec.file.text) return { ...spec, readings };
  const file = readDocument(spec.file.path, text);
  return { ...spec, document: file, file, readings, isRevised: false };
}

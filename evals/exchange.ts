import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { digest } from "../test/support/messages/rules.ts";
import {
  type MessagesApi,
  type MessagesRequest,
  type Reply,
  startMessagesApi,
} from "../test/support/messages/server.ts";
import { readReply } from "./exchange-reply.ts";
import { errorFileOf, renderRequest, titleOf } from "./exchange-request.ts";

const NO_REPLY: Reply = { error: { status: 400, message: "The exchange has no reply to this request yet." } };

export interface ExchangeOptions {
  /**
   * With `false`, unanswered requests fail once no new one has come for `quietMs`. From then on no request is written,
   * since it would be built on those failures: use one exchange, and a fresh store, for each pass over a run.
   */
  wait?: boolean;
  quietMs?: number;
  pollMs?: number;
  pingMs?: number;
  port?: number;
  log?(line: string): void;
}

export interface Exchange extends Pick<MessagesApi, "url" | "apiKey" | "requests" | "problems" | "cost" | "close"> {
  /** The request files that have no usable reply. */
  missing(): string[];
}

/**
 * A Messages endpoint whose replies come from files, so that any model can answer and a run can be replayed. Tokens
 * and costs are the stand-in's estimates, not live figures.
 */
export async function startExchange(dir: string, options: ExchangeOptions = {}): Promise<Exchange> {
  const { wait = true, quietMs = 1000, pollMs = 200, port, pingMs, log } = options;
  const missing = new Set<string>();
  const unnamed = new Map<string, number>();
  let lastRequestAt = 0;
  let gaveUp = false;

  /** The same caller gets the same file on every run, in whatever order identical requests arrive. */
  function fileFor(request: MessagesRequest): { stem: string; caller: string } {
    const hash = digest(request.body).slice(0, 12);
    if (!request.name) unnamed.set(hash, (unnamed.get(hash) ?? 0) + 1);
    const caller = request.name || `caller ${unnamed.get(hash)}`;
    for (let number = 1; ; number++) {
      const stem = join(dir, number === 1 ? hash : `${hash}-${number}`);
      if (readIfThere(`${stem}.request.md`)?.startsWith(titleOf(caller)) ?? true) return { stem, caller };
    }
  }

  function usableReply(replyFile: string, request: MessagesRequest): Reply | undefined {
    const content = readIfThere(replyFile);
    if (content === undefined) return undefined;
    const reading = readReply(content, request);
    const errorFile = errorFileOf(replyFile);
    if ("reply" in reading) {
      rmSync(errorFile, { force: true });
      return reading.reply;
    }
    const report = `${basename(replyFile)} cannot be used. Write it again.\n\n${reading.problem}\n`;
    if (readIfThere(errorFile) !== report) {
      writeWhole(errorFile, report);
      log?.(`unusable  ${errorFile}`);
    }
    return undefined;
  }

  async function answer(request: MessagesRequest, closed: AbortSignal): Promise<Reply> {
    lastRequestAt = Date.now();
    const { stem, caller } = fileFor(request);
    const [requestFile, replyFile] = [`${stem}.request.md`, `${stem}.reply.json`];
    let reply = usableReply(replyFile, request);
    if (!reply && gaveUp) return NO_REPLY;
    if (!existsSync(requestFile)) writeWhole(requestFile, renderRequest(request, caller, basename(replyFile)));
    if (!reply) log?.(`waiting   ${requestFile}  ${caller}`);
    while (!reply) {
      missing.add(requestFile);
      gaveUp ||= !wait && Date.now() - lastRequestAt >= quietMs;
      if (gaveUp) return NO_REPLY;
      await setTimeout(pollMs, undefined, { signal: closed });
      reply = usableReply(replyFile, request);
    }
    missing.delete(requestFile);
    log?.(`answered  ${replyFile}  ${caller}`);
    return reply;
  }

  mkdirSync(dir, { recursive: true });
  // A file is named after its request's bytes, which hold the thinking of earlier turns.
  const api = await startMessagesApi(answer, { port, pingMs, bindsThinking: false });
  const { url, apiKey, requests, problems, cost, close } = api;
  return { url, apiKey, requests, problems, cost, close, missing: () => [...missing].sort() };
}

function readIfThere(path: string): string | undefined {
  try {
    return readFileSync(path, "utf8");
  } catch (error) {
    if (error instanceof Error && "code" in error && error.code === "ENOENT") return undefined;
    throw error;
  }
}

/** Whoever watches the folder never sees half a file. */
function writeWhole(path: string, content: string): void {
  writeFileSync(`${path}.part`, content);
  renameSync(`${path}.part`, path);
}

async function main([folder, ...rest]: string[]): Promise<void> {
  if (!folder || folder.startsWith("-") || rest.length > 0) {
    console.error("Usage: npm run exchange -- DIR");
    process.exitCode = 2;
    return;
  }
  // npm runs scripts from the package's root.
  const dir = resolve(process.env.INIT_CWD ?? ".", folder);
  const { url, apiKey } = await startExchange(dir, { log: console.error });
  console.log(`export ANTHROPIC_BASE_URL=${url} ANTHROPIC_API_KEY=${apiKey}`);
  console.error(`Set these and run preflight. Each request appears in ${dir} and says how to answer it. Ctrl-C stops.`);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) await main(process.argv.slice(2));

import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import { text } from "node:stream/consumers";
import { z } from "zod";
import { statusOf } from "../../github/client.ts";
import { completeRegistration, type Registration, registrationForm } from "../../github/registration.ts";
import { InputError, messageOf } from "../../text/errors.ts";
import { type Answers, type Fields, readAnswers } from "./answers.ts";
import { donePage, handOverPage, problemPage, questionsPage } from "./pages.ts";

export interface Registered {
  app: Registration;
  answers: Answers;
}

interface SetupOptions {
  apiUrl: string;
  proxyUrl: string | undefined;
  onListening(url: string): void;
  onProblem(message: string): void;
  save(registered: Registered): Promise<void>;
}

type Reply = { status: number; page: string; registered?: Registered };

const HEADERS = {
  "content-type": "text/html; charset=utf-8",
  "cache-control": "no-store",
  "referrer-policy": "no-referrer",
  "x-frame-options": "DENY",
};

/** Serves the browser's side of GitHub's manifest flow on loopback, until an App is registered and saved. */
export async function serveSetup({
  apiUrl,
  proxyUrl,
  onListening,
  onProblem,
  save,
}: SetupOptions): Promise<Registered> {
  // Other users of this machine and other web pages can reach the port too, so the questions have a secret path.
  const questionsPath = `/${randomBytes(16).toString("hex")}`;
  const attempts = new Map<string, { answers: Answers; app?: Promise<Registration> }>();
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const origin = `http://127.0.0.1:${z.object({ port: z.int() }).parse(server.address()).port}`;

  function handOver(fields: Fields): Reply {
    try {
      const answers = readAnswers(fields, apiUrl);
      const state = randomBytes(16).toString("hex");
      attempts.set(state, { answers });
      const form = registrationForm(apiUrl, { ...answers, state, redirectUrl: `${origin}/registered` });
      return { status: 200, page: handOverPage(form) };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return { status: 400, page: questionsPage(fields, error.message) };
    }
  }

  async function complete(query: URLSearchParams): Promise<Reply> {
    const attempt = attempts.get(query.get("state") ?? "");
    const code = query.get("code");
    if (!attempt || !code)
      return { status: 403, page: problemPage("This reply belongs to another run of preflight setup.") };
    // The key is handed over only once, so it is held for a reload in case saving fails.
    attempt.app ??= completeRegistration(apiUrl, code).catch((cause: unknown) => {
      attempt.app = undefined;
      throw new Error(conversionAdvice(cause), { cause });
    });
    const registered = { app: await attempt.app, answers: attempt.answers };
    await save(registered).catch((cause: Error) => {
      throw new Error(`${cause.message} Then reload the page, leaving preflight setup running.`, { cause });
    });
    return { status: 200, page: donePage(`${registered.app.html_url}/installations/new`), registered };
  }

  async function answer(request: IncomingMessage): Promise<Reply> {
    const { pathname, searchParams } = new URL(request.url ?? "/", origin);
    if (pathname === "/registered") return complete(searchParams);
    if (pathname !== questionsPath)
      return { status: 404, page: problemPage("Open the whole address from your terminal.") };
    if (request.method !== "POST") {
      return {
        status: 200,
        page: questionsPage({ organisation: "", address: proxyUrl ?? "", isProxy: proxyUrl !== undefined }),
      };
    }
    const form = new URLSearchParams(await text(request));
    return handOver({
      organisation: form.get("organisation") ?? "",
      address: form.get("address") ?? "",
      isProxy: form.has("proxy"),
    });
  }

  onListening(origin + questionsPath);
  const done = new Promise<Registered>((resolve) => {
    server.on("request", async (request, response) => {
      const closed = new Promise((wake) => response.once("close", wake));
      const { status, page, registered } = await answer(request).catch((error: Error): Reply => {
        onProblem(error.message);
        return { status: 500, page: problemPage(error.message) };
      });
      response.writeHead(status, HEADERS).end(page);
      await closed;
      if (registered) resolve(registered);
    });
  });
  return done.finally(() => server.close().closeAllConnections());
}

function conversionAdvice(error: unknown): string {
  if (statusOf(error) === 404) {
    return "GitHub no longer accepts this code: it works once, for an hour. Delete the App in GitHub's settings, and start again from the address in your terminal.";
  }
  return `GitHub did not hand over the App's credentials (${messageOf(error)}). Reload the page to try again.`;
}

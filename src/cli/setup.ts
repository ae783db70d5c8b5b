import { join } from "node:path";
import { type Environment, readEnvironment } from "../config/environment.ts";
import { type Variables, variable } from "../config/variables.ts";
import { webOrigin } from "../github/plain-client.ts";
import { WEBHOOK_PATH } from "../github/registration.ts";
import { InputError } from "../text/errors.ts";
import { safeTerminal } from "../text/safe-text.ts";
import { EXIT, type Io } from "./io.ts";
import { requireWritableDotEnv, saveDotEnv } from "./setup/dot-env.ts";
import { type Registered, serveSetup } from "./setup/server.ts";

/** Registers a private GitHub App from app.yml, and keeps its credentials in `.env`. */
export async function setup({ env, cwd, stdout, stderr }: Io): Promise<number> {
  const environment = readEnvironment(env);
  const path = join(cwd, ".env");
  if (variable(env, "APP_ID")) {
    throw new InputError(
      'APP_ID is set already. Run "preflight doctor" to check that App, or remove APP_ID from .env and your environment to register another.',
    );
  }
  await requireWritableDotEnv(path);

  const registered = await serveSetup({
    apiUrl: environment.githubApiUrl,
    proxyUrl: variable(env, "WEBHOOK_PROXY_URL"),
    onListening(url) {
      const github = webOrigin(environment.githubApiUrl);
      stderr.write(`To register an App on ${github}, open this in a browser on this machine:\n\n  ${url}\n\n`);
    },
    onProblem: (message) => stderr.write(`${safeTerminal(message)}\n`),
    save: (result) => saveDotEnv(path, variablesOf(result, env)),
  });
  stdout.write(safeTerminal(nextSteps(registered, environment, path)));
  return EXIT.ok;
}

function variablesOf({ app, answers }: Registered, env: Variables): Variables {
  return {
    APP_ID: String(app.id),
    PRIVATE_KEY: app.pem,
    PRIVATE_KEY_PATH: undefined,
    WEBHOOK_SECRET: app.webhook_secret ?? undefined,
    WEBHOOK_PROXY_URL: answers.isProxy ? answers.webhookUrl : undefined,
    GHE_HOST: variable(env, "GHE_HOST"),
    GHE_PROTOCOL: variable(env, "GHE_PROTOCOL"),
  };
}

function nextSteps({ app, answers }: Registered, { provider, anthropicApiKey }: Environment, path: string): string {
  const steps = [
    provider === "anthropic" && !anthropicApiKey && "Add ANTHROPIC_API_KEY to .env.",
    answers.isProxy
      ? "Install the proxy's client beside Preflight: npm install smee-client"
      : `Route ${answers.webhookUrl} to ${WEBHOOK_PATH} on Preflight's port (PORT, 3000 by default).`,
    'Start it with "preflight serve".',
    `Install the App on your repositories: ${app.html_url}/installations/new`,
    'Check everything with "preflight doctor".',
    "Make the check required, or it blocks nothing. Once it has run on a pull request, open the repository's\n" +
      '   Settings > Rules > Rulesets, tick "Require status checks to pass" for the default branch, add "preflight"\n' +
      "   and choose this App as its source.",
  ].filter(Boolean);
  return [
    `Registered ${app.html_url}`,
    `Its credentials are in ${path}, which only you can read. Keep that file out of git.`,
    "",
    ...steps.map((step, index) => `${index + 1}. ${step}`),
    "",
  ].join("\n");
}

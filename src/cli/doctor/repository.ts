import { configIn, readConfigFile } from "../../app/pulls/settings.ts";
import { CONFIG_PATH, type Config, MISNAMED_CONFIG_ADVICE, MISNAMED_CONFIG_PATH } from "../../config/config.ts";
import type { AppEnvironment } from "../../config/environment.ts";
import { blocksAnywhere } from "../../config/overrides.ts";
import { isWatched } from "../../config/watch.ts";
import { type RequiredCheck, readDefaultBranch } from "../../github/branch-rules.ts";
import { CHECK_NAME } from "../../github/checks.ts";
import { type Repository, type RepositoryClient, statusOf } from "../../github/client.ts";
import { fileReader } from "../../github/contents.ts";
import { webOrigin } from "../../github/plain-client.ts";
import { readManifest } from "../../github/registration.ts";
import { type Installation, readInstallationOn } from "../../github/registration-status.ts";
import { githubSnapshot } from "../../github/snapshot.ts";
import type { Listing } from "../../repo/snapshot.ts";
import { loadCatalog } from "../../review/context/role-catalog.ts";
import { InputError, messageOf, refusalOr } from "../../text/errors.ts";
import { counted } from "../../text/strings.ts";
import { failedSignIn, isOptional, missingGrants, whyIdle } from "./app.ts";
import { about, type Diagnosis } from "./diagnosis.ts";

const NAMED_FILES = 5;

export function parseRepository(name: string): Repository {
  const [, owner, repo] = /^([\w-]+)\/(?!\.{1,2}$)([\w.-]+)$/.exec(name) ?? [];
  if (!owner || !repo) throw new InputError("Name the repository as OWNER/REPO, such as acme/shop.");
  return { owner, repo };
}

/** What a pull request into the repository's default branch would meet. */
export async function diagnoseRepository(environment: AppEnvironment, repository: Repository): Promise<Diagnosis[]> {
  const { githubApiUrl, appId, privateKey, allowedOwners } = environment;
  const { problem, unknown } = about("Installation");
  const name = `${repository.owner}/${repository.repo}`;
  let found: Awaited<ReturnType<typeof readInstallationOn>>;
  try {
    found = await readInstallationOn(githubApiUrl, { appId, privateKey }, repository);
  } catch (error) {
    return [failedSignIn(error, environment)];
  }
  if (!found.installed) {
    return [problem(`The App is not on ${name}. Check the name, or install it at ${found.appUrl}/installations/new`)];
  }
  const { installation, github } = found.installed;
  const idle = whyIdle(installation, allowedOwners);
  if (idle) return [problem(idle)];

  const rest = await diagnoseDefaultBranch({ github, repository }, environment).catch((error: unknown) => {
    if (statusOf(error) === undefined) throw error;
    return [unknown(`GitHub did not show ${name} (${messageOf(error)}).`)];
  });
  return [grants(installation, name), ...rest];
}

function grants(installation: Installation, name: string): Diagnosis {
  const { ok, warning, problem } = about("Installation");
  const missing = missingGrants(installation, readManifest());
  if (missing.length === 0) return ok(`The App is installed on ${name}.`);
  const report = missing.every(isOptional) ? warning : problem;
  return report(
    `The App is installed on ${name} without ${missing.join(", ")}. "preflight doctor" says how to mend that.`,
  );
}

async function diagnoseDefaultBranch(
  client: RepositoryClient,
  { appId, githubApiUrl }: AppEnvironment,
): Promise<Diagnosis[]> {
  const { github, repository } = client;
  const { ok, warning, problem } = about("Config");
  const branch = await readDefaultBranch(client);
  if (!branch) return [warning("The repository has no commit yet.")];
  const snapshot = githubSnapshot(github, repository, branch.commit);
  const file = await readConfigFile({ ...client, readFile: fileReader(github, repository) }, branch.commit);
  const config = await refusalOr(async () => {
    await loadCatalog(snapshot);
    return configIn(file, async () => snapshot);
  });
  const rulesUrl = `${webOrigin(githubApiUrl)}/${repository.owner}/${repository.repo}/settings/rules`;
  const check = requirement(branch, appId, rulesUrl);
  if (config instanceof InputError) return [...config.message.split("\n").map(problem), check];

  const listing = await snapshot.list();
  const isMisnamed = listing.files.some(({ path }) => path === MISNAMED_CONFIG_PATH);
  return [
    ok(file ? `${file.name} is valid.` : `There is no ${CONFIG_PATH}, so the defaults apply.`),
    ...(isMisnamed ? [warning(MISNAMED_CONFIG_ADVICE)] : []),
    watched(config, listing),
    check,
    ...(blocksAnywhere(config) ? [] : [about("Check").warning('With "mode: advisory" it never blocks.')]),
  ];
}

function watched(config: Config, { files, complete }: Listing): Diagnosis {
  const { ok, warning } = about("Watches");
  if (config.paths.length === 0) return warning('Nothing, because "paths" is empty. Only commands start a review.');
  const patterns = config.paths.join(", ") + (config.ignore.length > 0 ? ` except ${config.ignore.join(", ")}` : "");
  const paths = files.map(({ path }) => path).filter((path) => isWatched(config, path));
  const caveat = complete ? "" : " GitHub listed only a part of the repository.";
  if (paths.length === 0)
    return warning(`${patterns}: no document yet. If the specs are elsewhere, set "paths".${caveat}`);
  const rest = paths.length > NAMED_FILES ? ` and ${paths.length - NAMED_FILES} more` : "";
  return ok(
    `${patterns}: ${counted(paths.length, "document")} (${paths.slice(0, NAMED_FILES).join(", ")}${rest}).${caveat}`,
  );
}

function requirement(
  branch: { name: string; requiredChecks: RequiredCheck[] },
  appId: number,
  rulesUrl: string,
): Diagnosis {
  const { ok, warning, problem } = about("Check");
  const sources = branch.requiredChecks.filter(({ name }) => name === CHECK_NAME).map((check) => check.appId);
  const other = sources.find((source) => source !== undefined && source !== appId);
  if (sources.length === 0)
    return warning(`Not required on ${branch.name}, so it blocks nothing. Require "${CHECK_NAME}" at ${rulesUrl}`);
  if (other !== undefined) {
    return problem(
      `Required on ${branch.name} from App ${other}, so this App cannot pass it. Change its source at ${rulesUrl}`,
    );
  }
  if (sources.includes(appId)) return ok(`Required on ${branch.name}, from this App.`);
  return warning(
    `Required on ${branch.name} from any source, so anyone with write access can pass it. Choose this App at ${rulesUrl}`,
  );
}

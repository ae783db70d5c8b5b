import type { Environment } from "../../config/environment.ts";
import { checkModels } from "../../model/check.ts";
import { connectProvider } from "../../model/provider.ts";
import { about, type Diagnosis } from "./diagnosis.ts";

export async function diagnoseModels(environment: Environment): Promise<Diagnosis[]> {
  const { ok, warning, problem } = about("Models");
  if (environment.provider === "none") return [warning("PREFLIGHT_PROVIDER is none, so only the static checks run.")];
  const provider = await connectProvider(environment);
  if (!provider) return [problem("Set ANTHROPIC_API_KEY, or PREFLIGHT_PROVIDER=none for the static checks alone.")];
  return (await checkModels(provider)).map((check) =>
    check.problem
      ? problem(`${check.tier}, ${check.model}: ${check.problem}`)
      : ok(`${check.tier}, ${check.model}: answers.`),
  );
}

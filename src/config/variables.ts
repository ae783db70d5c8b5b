export type Variables = Record<string, string | undefined>;

/** What every command reads. */
export const COMMON_VARIABLES = [
  "ANTHROPIC_API_KEY",
  "ANTHROPIC_BASE_URL",
  "GHE_HOST",
  "GHE_PROTOCOL",
  "PREFLIGHT_DATA_DIR",
  "PREFLIGHT_MODEL_DEEP",
  "PREFLIGHT_MODEL_FALLBACK",
  "PREFLIGHT_MODEL_LIGHT",
  "PREFLIGHT_MODEL_STANDARD",
  "PREFLIGHT_PROVIDER",
] as const;

export const TERMINAL_VARIABLES = ["GITHUB_TOKEN"] as const;

export const APP_VARIABLES = [
  "APP_ID",
  "HOST",
  "LOG_LEVEL",
  "PORT",
  "PREFLIGHT_ALLOWED_OWNERS",
  "PREFLIGHT_DAILY_BUDGET_USD",
  "PREFLIGHT_PUBLIC_URL",
  "PRIVATE_KEY",
  "PRIVATE_KEY_PATH",
  "REDIS_URL",
  "WEBHOOK_PROXY_URL",
  "WEBHOOK_SECRET",
] as const;

/** Read by the cloud clients themselves. Not GOOGLE_APPLICATION_CREDENTIALS: that file can name any server. */
export const CLOUD_VARIABLES = [
  "ANTHROPIC_VERTEX_PROJECT_ID",
  "AWS_ACCESS_KEY_ID",
  "AWS_BEARER_TOKEN_BEDROCK",
  "AWS_PROFILE",
  "AWS_REGION",
  "AWS_SECRET_ACCESS_KEY",
  "AWS_SESSION_TOKEN",
  "CLOUD_ML_REGION",
] as const;

/** Compose files and CI systems pass a variable that was never set as an empty string. */
export function variable(env: Variables, name: string): string | undefined {
  return env[name]?.trim() || undefined;
}

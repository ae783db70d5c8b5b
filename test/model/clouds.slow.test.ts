import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { z } from "zod";
import { diagnoseModels } from "../../src/cli/doctor/model.ts";
import { readEnvironment } from "../../src/config/environment.ts";
import { readDocument } from "../../src/document/document.ts";
import { connectProvider } from "../../src/model/provider.ts";
import { review } from "../../src/review/review.ts";
import { BACKEND } from "../support/backends.ts";
import { startHarness, type TestContext } from "../support/harness.ts";
import { AWS_ACCESS_KEY_ID, BEDROCK, GOOGLE_TOKEN, VERTEX, VERTEX_UNDER_POLICY } from "../support/messages/clouds.ts";
import { inOrder, toProbes } from "../support/messages/script.ts";
import { PATH, RETRY, SPEC } from "../support/scenario.ts";
import { scriptedPanel } from "../support/scripted-panel.ts";

const THREE = { json: { count: 3 } };
const PASSAGE = { url: "https://example.com/", title: "TLS", quote: "It is so" };

const ask = ({ model }: TestContext) =>
  model.call({
    name: "count",
    tier: "standard",
    system: "You count.",
    prompt: "How many?",
    output: z.object({ count: z.int() }),
    tools: [{ name: "look", description: "Looks.", input: z.object({}), run: async () => "Seen" }],
  });
const search = ({ model }: TestContext) =>
  model.research({ name: "r", system: "Look it up.", topics: ["TLS"], maxSearches: 2 });

/** Each client gets made-up credentials outright, since the end of its own chain is a metadata address. */
function awsVariables(url: string) {
  return {
    ANTHROPIC_BEDROCK_BASE_URL: url,
    AWS_REGION: "eu-west-1",
    AWS_ACCESS_KEY_ID,
    AWS_SECRET_ACCESS_KEY: "stand-in-secret",
    AWS_BEARER_TOKEN_BEDROCK: undefined,
    AWS_EC2_METADATA_DISABLED: "true",
  };
}

/** A federated identity is the one kind of Google credential that names its own token server. */
async function googleVariables(url: string) {
  const folder = mkdtempSync(join(tmpdir(), "preflight-vertex-"));
  const tokens = createServer((_request, response) => {
    response.setHeader("content-type", "application/json");
    response.end(JSON.stringify({ access_token: GOOGLE_TOKEN, token_type: "Bearer", expires_in: 3600 }));
  });
  await once(tokens.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    tokens.close();
    rmSync(folder, { recursive: true });
  });
  const credentials = {
    type: "external_account",
    audience: "stand-in",
    subject_token_type: "urn:ietf:params:oauth:token-type:jwt",
    token_url: `http://127.0.0.1:${tokens.address().port}/token`,
    credential_source: { file: join(folder, "identity") },
  };
  writeFileSync(join(folder, "identity"), "stand-in-identity");
  writeFileSync(join(folder, "credentials.json"), JSON.stringify(credentials));
  return {
    ANTHROPIC_VERTEX_BASE_URL: `${url}/v1`,
    ANTHROPIC_VERTEX_PROJECT_ID: "acme",
    CLOUD_ML_REGION: "global",
    GOOGLE_APPLICATION_CREDENTIALS: join(folder, "credentials.json"),
    GOOGLE_CLOUD_PROJECT: "acme",
    METADATA_SERVER_DETECTION: "none",
  };
}

async function start(platform, script, env = {}) {
  const harness = await startHarness(script);
  const { api } = harness;
  api.platform = platform;
  const cloud = platform === BEDROCK ? awsVariables(api.url) : await googleVariables(api.url);
  for (const [name, value] of Object.entries({ ...cloud, ...env })) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
  const environment = readEnvironment({ PREFLIGHT_PROVIDER: platform === BEDROCK ? "bedrock" : "vertex", ...env });
  harness.provider = await connectProvider(environment, { retryWaitsMs: [1] });
  return harness;
}

describe.runIf(BACKEND === "embedded").each([
  ["Bedrock", BEDROCK, false],
  ["Vertex", VERTEX, true],
  ["Vertex under a strict policy", VERTEX_UNDER_POLICY, false],
])("on %s", (_name, platform, hasFormats) => {
  it("a whole review runs, and is priced as it was billed", async () => {
    const { api, finish, spent } = await start(platform, scriptedPanel({ findings: [RETRY] }));
    const round = await finish((context) => review(context, { document: readDocument(PATH, SPEC) }));
    expect(round.review).toMatchObject({ complete: true, must_fix: [{ title: RETRY.title }] });
    expect(new Set(api.requests.map(({ body }) => "format" in body.output_config))).toEqual(new Set([hasFormats]));
    expect(await spent()).toBeCloseTo(api.cost().totalUsd, 9);
  });

  it("a call gets through a tool turn, an error in mid-stream and a refusal", async () => {
    const look = { tools: [{ name: "look", input: {} }] };
    const script = inOrder(look, { ...THREE, fault: "overloaded" }, { refusal: "cyber" }, THREE);
    const { api, finish } = await start(platform, script);
    expect(await finish(ask)).toEqual(THREE.json);
    expect(api.requests.map(({ model }) => model.split("-")[1])).toEqual(["sonnet", "sonnet", "sonnet", "opus"]);
  });
});

describe.runIf(BACKEND === "embedded")("a cloud's own ways", () => {
  it("Vertex searches with the tool that it has", async () => {
    const { finish } = await start(VERTEX, () => ({ search: { passages: [PASSAGE] } }));
    expect((await finish(search)).passages).toEqual([PASSAGE]);
  });

  it.each([
    ["Bedrock", BEDROCK, "does not offer web search"],
    ["a policy", VERTEX_UNDER_POLICY, "administrator can enable it"],
  ])("%s that rules out search is named", async (_name, platform, said) => {
    const { finish } = await start(platform, () => THREE);
    await expect(finish(search)).rejects.toMatchObject({ kind: "no-search", message: expect.stringContaining(said) });
  });

  it.each([
    ["bedrock", BEDROCK, [...Array(3).fill("Schemas"), "Search"]],
    ["vertex", VERTEX, []],
  ])("doctor names what %s lacks", async (provider, platform, lacking) => {
    const { api } = await start(platform, toProbes);
    const diagnoses = await diagnoseModels(readEnvironment({ PREFLIGHT_PROVIDER: provider }), () => {});
    expect(diagnoses.filter(({ status }) => status !== "ok")).toMatchObject(
      lacking.map((subject) => ({ subject, status: "warning" })),
    );
    expect([diagnoses.length, api.problems]).toEqual([7, []]);
  });

  it.each([
    [{ AWS_ACCESS_KEY_ID: "AKIAOTHER" }, "not accepted"],
    [{ PREFLIGHT_MODEL_STANDARD: "claude-sonnet-5-5" }, "was not found"],
  ])("Bedrock with %o is misconfigured", async (env, said) => {
    const { api, finish } = await start(BEDROCK, () => THREE, env);
    const failure = await finish((context) =>
      ask(context)
        .catch((error) => error)
        .finally(() => api.problems.pop()),
    );
    expect(failure).toMatchObject({ kind: "misconfigured", message: expect.stringContaining(said) });
  });

  it.each([
    [BEDROCK, { status: 400, message: "Input is too long for requested model." }, "Split the document"],
    [BEDROCK, { status: 400, message: "No throughput on arn:aws:bedrock:eu-west-1:123456:model/x" }, "No throughput"],
    [BEDROCK, { ...THREE, fault: "overloaded" }, "rate limit"],
    [VERTEX, { status: 400, message: "`projects/123456` is suspended" }, "is suspended"],
  ])("an error is explained without naming the account (%#)", async (platform, error, said) => {
    const { finish } = await start(platform, () => ("status" in error ? { error } : error));
    const { message } = await finish(ask).catch((failure) => failure);
    expect(message).toContain(said);
    expect(message).not.toContain("123456");
  });
});

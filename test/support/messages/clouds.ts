import { crc32 } from "node:zlib";
import { ANTHROPIC, type Platform } from "./platform.ts";

export const AWS_ACCESS_KEY_ID = "AKIASTANDIN";
export const GOOGLE_TOKEN = "stand-in-google-token";

const BEDROCK_ROUTE = /^\/model\/global\.anthropic\.([\w-]+)\/invoke-with-response-stream$/;
const VERTEX_ROUTE =
  /^\/v1\/projects\/[\w-]+\/locations\/[\w-]+\/publishers\/anthropic\/models\/([\w-]+):streamRawPredict$/;

/** As it is reported to behave with the newer models: no structured output, and no web search. */
export const BEDROCK: Platform = {
  admit({ url = "", headers }, { anthropic_version, ...json }) {
    const signed = new RegExp(`^AWS4-HMAC-SHA256 Credential=${AWS_ACCESS_KEY_ID}/\\d{8}/[\\w-]+/bedrock/aws4_request`);
    if (!signed.test(headers.authorization ?? "")) {
      return { status: 403, message: "The security token included in the request is invalid." };
    }
    const model = BEDROCK_ROUTE.exec(url)?.[1];
    if (!model) return { status: 400, message: "The provided model identifier is invalid." };
    if (!anthropic_version || "model" in json || "stream" in json) return { status: 400, message: "Malformed input" };
    return { json: { ...json, model, stream: true } };
  },
  lacks({ tools, output_config }) {
    if (output_config?.format) return "output_config.format: Extra inputs are not permitted";
    const search = tools.find(({ type }) => type?.startsWith("web_search"));
    return search && unknownTool(search.type);
  },
  errorBody: ({ message }) => ({ message }),
  streamType: "application/vnd.amazon.eventstream",
  frame(event) {
    if (event.type === "error") {
      const headers = { ":message-type": "exception", ":exception-type": "throttlingException" };
      return eventStreamFrame(headers, { message: "Too many requests" });
    }
    const bytes = Buffer.from(JSON.stringify(event)).toString("base64");
    return eventStreamFrame({ ":message-type": "event", ":event-type": "chunk" }, { bytes });
  },
};

export const VERTEX: Platform = {
  ...ANTHROPIC,
  admit({ url = "", headers }, { anthropic_version, ...json }) {
    if (headers.authorization !== `Bearer ${GOOGLE_TOKEN}`) return { status: 401, message: "Invalid credentials" };
    const model = VERTEX_ROUTE.exec(url)?.[1];
    if (!model) return { status: 404, message: `Not found: ${url}` };
    if (!anthropic_version || "model" in json) return { status: 400, message: "Malformed input" };
    return { json: { ...json, model } };
  },
  lacks({ tools }) {
    const search = tools.find(({ type }) => type === "web_search_20260318");
    return search && unknownTool(search.type);
  },
  errorBody: ({ status, message }) => [{ error: { code: status, message } }],
};

/** Vertex in an organisation whose policy allows neither feature. */
export const VERTEX_UNDER_POLICY: Platform = {
  ...VERTEX,
  lacks({ tools, output_config }) {
    const searches = tools.some(({ name }) => name === "web_search");
    if (!searches && !output_config?.format) return undefined;
    const feature = searches ? "web_search" : "structured_outputs";
    return `Organization Policy constraint violated for \`projects/123456\`: disallowed feature ${feature}`;
  },
};

function unknownTool(type: string | undefined): string {
  return `tools.0: Input tag '${type}' found using 'type' does not match any of the expected tags`;
}

/** AWS's binary framing: the two lengths, their checksum, the headers, the payload, and a checksum of it all. */
function eventStreamFrame(headers: Record<string, string>, payload: object): Buffer {
  const STRING = 7;
  const head = Buffer.concat(
    Object.entries(headers).flatMap(([name, value]) =>
      [[name.length], name, [STRING, 0, value.length], value].map((part) => Buffer.from(part)),
    ),
  );
  const body = Buffer.from(JSON.stringify(payload));
  const prelude = checksummed(uint32(16 + head.length + body.length), uint32(head.length));
  return checksummed(prelude, head, body);
}

function checksummed(...parts: Buffer[]): Buffer {
  const whole = Buffer.concat(parts);
  return Buffer.concat([whole, uint32(crc32(whole))]);
}

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

import type { Block } from "../test/support/messages/body.ts";
import type { MessagesRequest } from "../test/support/messages/script.ts";

/** The first line of a request file. It says whose request this is, when several have the same body. */
export function titleOf(caller: string): string {
  return `# Request: ${caller.replace(/\s+/g, " ")}\n`;
}

/** All that a model needs in order to answer, and nothing that the real model would not see. */
export function renderRequest(request: MessagesRequest, caller: string, replyFile: string): string {
  const { body, schema } = request;
  const tools = body.tools.flatMap((tool) =>
    "input_schema" in tool ? [`### ${tool.name}`, tool.description ?? "", json(tool.input_schema)] : [],
  );
  const sections = [
    titleOf(caller).trimEnd(),
    "Answer as the model to which this request was sent. Use only what is in this file.",
    ...(request.turn > 0 ? ["The conversation is under way: you are answering its last message."] : []),
    "## How to answer",
    `Write one JSON object, with no fence or words around it, to \`${replyFile}\` in this folder.`,
    ...waysToAnswer(request),
    `If it cannot be used, \`${errorFileOf(replyFile)}\` appears and says why. Then write the reply again.`,
    ...(request.system ? ["## System prompt", fenced(request.system)] : []),
    ...(tools.length > 0 ? ["## Tools", ...tools] : []),
    "## Conversation",
    ...body.messages.flatMap(({ role, content }) => [`### ${role}`, ...content.flatMap(renderBlock)]),
    ...(schema ? ["## Schema of the final reply", json(schema)] : []),
  ];
  return `${sections.join("\n\n")}\n`;
}

export function errorFileOf(replyFile: string): string {
  return replyFile.replace(/\.reply\.json$/, ".error.txt");
}

function waysToAnswer({ body, schema, tools }: MessagesRequest): string[] {
  if (tools.includes("web_search")) {
    return [
      '- If you cannot search the web: `{"search": "unavailable"}`.',
      '- If you can: `{"search": {"notes": "...", "passages": [{"url": "...", "title": "...", "quote": "..."}]}}`. ' +
        "Each quote is copied word for word from a page that you really opened, never from memory.",
    ];
  }
  if (!schema) return ['- Your reply: `{"text": "..."}`.'];
  const final =
    '- Your final reply: `{"json": VALUE}`, where VALUE fits the schema at the end of this file, ' +
    "with every required field and no others. Limits that its descriptions state hold too.";
  if (tools.length === 0 || body.tool_choice?.type === "none") return [final];
  return [
    final,
    '- Or, to use the tools below first: `{"tools": [{"name": "...", "input": {...}}]}`. List as many calls as you like; ' +
      "they run in order. Do not run them yourself: their results come back in a new request file.",
  ];
}

function renderBlock(block: Block): string[] {
  switch (block.type) {
    case "text":
      return [fenced(block.text)];
    case "tool_use":
      return [`Call ${block.id} of \`${block.name}\`:`, json(block.input)];
    case "tool_result":
      return [`${block.is_error ? "Error from" : "Result of"} call ${block.tool_use_id}:`, fenced(block.content ?? "")];
    case "image":
      return ["(A picture, which this file cannot show.)"];
    default:
      return [];
  }
}

function json(value: unknown): string {
  return fenced(JSON.stringify(value, null, 1), "json");
}

/** Word for word, unlike the product's own `fenced`, which makes text safe to publish. */
function fenced(text: string, language = "text"): string {
  const longest = (text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = "`".repeat(longest + 1);
  return `${fence}${language}\n${text}\n${fence}`;
}

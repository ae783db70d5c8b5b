import { expect } from "vitest";
import { board, LINK, ungated } from "../support/scenario.ts";

const panel = { findings: [LINK] };
const env = { PREFLIGHT_PUBLIC_URL: "https://tools.acme.test/preflight/" };

ungated("the summary links to the guide, which the App serves", { panel, env }, async ({ stage, open }) => {
  expect(board(await open(), "summary")).toContain(
    "[What do these comments mean?](https://tools.acme.test/preflight/your-review)",
  );
  const response = await fetch(`${stage.app.url}/your-review`);
  expect([response.status, response.headers.get("content-type")]).toEqual([200, "text/html; charset=utf-8"]);
  const page = await response.text();
  expect(page).toContain("<h1>Your pull request was reviewed</h1>");
  expect(page).toContain("<td>Tick one option</td>");
  expect(page).not.toContain("href=");
});

ungated("without an address, the summary points to help, which holds the guide", { panel }, async ({ open, say }) => {
  const pull = await open();
  expect(board(pull, "summary")).toContain("`/preflight help` explains these comments.");
  expect(board(pull, "summary")).not.toContain("your-review");
  const [reply, ...others] = await say(pull, "stranger", "/preflight help");
  expect(reply).toMatch(/<details>[\s\S]*## Fix a blocker[\s\S]*<\/details>/);
  expect(others).toEqual([]);
});

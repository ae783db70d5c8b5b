import { expect, test } from "vitest";
import { DEFAULT_CONFIG } from "../../src/config/config.ts";
import { linkedPaths } from "../../src/proposal/linked.ts";

const REPOSITORY = "https://github.com/acme/shop";

test.each([
  ["Builds `docs/specs/links.md`.", ["docs/specs/links.md"]],
  ["See [the spec](/docs/specs/012-links/).", ["docs/specs/012-links"]],
  [`${REPOSITORY}/blob/team/links/docs/specs/a%20b.md?plain=1#L3`, ["docs/specs/a b.md"]],
  ["https://github.com/acme/other/blob/main/docs/specs/links.md", []],
  [`Fixes src/links.ts and/or ${REPOSITORY}/blob/main/%zz`, []],
])("%s links %j", (description, paths) => {
  expect(linkedPaths(DEFAULT_CONFIG, description, REPOSITORY)).toEqual(paths);
});

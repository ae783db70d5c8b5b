/** `npm run picture`: draws the README's picture from the demo's own comments. Needs Chromium, or CHROMIUM set. */
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { scriptedPanel } from "../support/scripted-panel.ts";
import { Stage } from "../support/stage.ts";
import { pageOf } from "./page.ts";
import { SAMPLE, SAMPLE_REPLIES } from "./sample.ts";

const PICTURE = fileURLToPath(new URL("../../docs/demo.png", import.meta.url));
const QUIET = ["gpu", "quic", "background-networking", "component-update", "sync"].map((name) => `--disable-${name}`);

const stage = await Stage.open(scriptedPanel(SAMPLE_REPLIES));
const folder = mkdtempSync(join(tmpdir(), "preflight-picture-"));
try {
  const repo = stage.github.createRepo({ files: { ".github/preflight.yml": "gate: never\n" } });
  const pull = await repo.openPull({ files: SAMPLE });
  await stage.idle();
  const page = join(folder, "page.html");
  writeFileSync(page, pageOf(pull, SAMPLE));
  const asRoot = process.getuid?.() === 0 ? ["--no-sandbox"] : [];
  const browser = ["--headless", "--no-first-run", `--user-data-dir=${folder}`, ...QUIET, ...asRoot];
  const picture = ["--hide-scrollbars", "--window-size=1280,840", `--screenshot=${PICTURE}`];
  execFileSync(process.env.CHROMIUM ?? "chromium", [...browser, ...picture, pathToFileURL(page).href], {
    stdio: "ignore",
  });
  console.log(`Wrote ${PICTURE}.`);
} finally {
  await stage.close();
  rmSync(folder, { recursive: true, force: true });
}

import { readDocument } from "../../src/document/document.ts";
import type { Finding } from "../../src/finding/finding.ts";
import type { ReviewRequest } from "../../src/review/request.ts";
import { review } from "../../src/review/review.ts";
import { type RunOptions, startHarness } from "./harness.ts";
import type { MessagesRequest, Reply } from "./messages/script.ts";
import { type PanelScript, type Stage, scriptedPanel, stageOf } from "./scripted-panel.ts";

export const RETRY = "A failed delivery is retried forever.";
export const SECRET = "Every tenant shares one signing secret.";
export const ORDER = "Events are delivered in order.";
export const KEEP = "Delivered events are kept for 30 days.";
export const POOL = "Each worker holds a pool of 50 connections.";
export const PAGE = "The list endpoint returns every event at once.";

export const SPEC = `# Webhook delivery

We send events to the endpoints that our customers register, and let them list what was sent.

## Delivery

${RETRY}
${ORDER}

## Signing

${SECRET}

## Storage

${KEEP}

${POOL}

${PAGE}
`;

export function spec(text = SPEC) {
  return readDocument("docs/specs/webhooks.md", text);
}

export interface Scene extends PanelScript {
  /** Answers in the panel's place, unless it returns undefined. */
  instead?(request: MessagesRequest): Reply | undefined;
}

/** A harness whose model is the scripted panel. `scene` may be changed between runs. */
export async function startReviewing(scene: Scene = {}, defaults: RunOptions = {}) {
  const panel = scriptedPanel(scene);
  const seen: MessagesRequest[] = [];
  const harness = await startHarness((request) => {
    seen.push(request);
    return scene.instead?.(request) ?? panel(request);
  }, defaults);
  const workflow = (request: Partial<ReviewRequest>) => (context: Parameters<typeof review>[0]) =>
    review(context, { document: spec(), ...request });
  return {
    ...harness,
    seen,
    at: (stage: Stage) => seen.filter((request) => stageOf(request) === stage),
    review: (request: Partial<ReviewRequest> = {}, options?: RunOptions) => harness.finish(workflow(request), options),
    untilGate: () => harness.run(workflow({}), { reply: () => undefined }),
  };
}

/** One review to its end. */
export async function reviewed(scene: Scene = {}, request: Partial<ReviewRequest> = {}, options: RunOptions = {}) {
  const reviewing = await startReviewing(scene, options);
  const round = await reviewing.review(request);
  return { ...reviewing, ...round.review, round };
}

/** Replaces the reply to every call whose name starts so. */
export function answering(name: string, reply: Reply): Scene["instead"] {
  return (request) => (request.name.startsWith(`review/${name}`) ? reply : undefined);
}

export function titles(findings: Pick<Finding, "title">[]) {
  return findings.map(({ title }) => title);
}

import type { MessagesRequest, Reply, Script } from "./messages/script.ts";
import { type Overrides, overriding } from "./overriding.ts";

/** Scripted replies, not a model's: they take `spec` from start to end whatever the requirement says. */

export const REQUIREMENT = "Let an admin invite a teammate by email. An invitation expires after a while.";

export function question(text: string, more: object = {}) {
  return {
    question: text,
    why: `It matters: ${text}`,
    blocking: false,
    options: [
      { label: "The first way", consequence: `First consequence of: ${text}` },
      { label: "The second way", consequence: `Second consequence of: ${text}` },
    ],
    recommended: 0,
    concerns: [],
    ...more,
  };
}

export function task(name: string, more: object = {}) {
  return {
    name,
    title: `Build ${name}`,
    context: `Why ${name} is needed.`,
    criteria: [`A valid ${name} request returns 201.`, `An invalid ${name} request returns 422.`],
    files: ["src/app.ts"],
    tests: ["test/app.test.ts"],
    notes: [`Start in \`src/${name}.ts\`.`],
    requirements: [],
    hours: 2,
    depends_on: [],
    tags: ["backend"],
    ...more,
  };
}

function work(name: string) {
  return {
    title: `The ${name} work`,
    purpose: `What ${name} is for.`,
    scope: [`The ${name} outcome can be shown.`],
    notes: [`A note on ${name}.`],
  };
}

export function module(name: string, depends_on: string[] = []) {
  return { name, ...work(name), depends_on };
}

const research = [{ finding: "Links expire within days.", sources: [1], consequence: "Store an expiry." }];

const design = {
  context: "Members are added by hand.",
  approach: "An invitation is a hashed token.",
  changes: [{ path: "src/routes/index.ts", change: "Register the route." }],
  interfaces: [{ name: "POST /invites", contract: "{ email } -> 201" }],
  data_models: [{ name: "Invite", fields: ["`email`: unique text"] }],
  decisions: [{ decision: "Hash tokens.", why: "Backups leak.", rejected: "Plain tokens." }],
  risks: [{ risk: "Spam", mitigation: "A daily limit" }],
  testing: ["Expiry, with a fake clock."],
};

export function scenario(name: string) {
  return { name, when: ["an admin invites an address", "it is new"], outcomes: ["an email is sent", "it is listed"] };
}

export function delta(capability: string, more: object = {}) {
  const added = [
    { name: "Invite", statement: "An admin SHALL be able to invite.", scenarios: [scenario("New")], module: "invites" },
  ];
  return { capability, summary: "Lets an admin bring teammates in.", added, modified: [], removed: [], ...more };
}

function story(title: string) {
  return {
    title,
    journey: `The journey of ${title}.`,
    why_this_priority: "Nothing works without it.",
    independent_test: "Invite one address.",
    scenarios: [{ given: "a team", when: "an admin invites", outcome: "an email is sent" }],
    requirements: [{ statement: `The system MUST support ${title}.`, module: "invites" }],
  };
}

/** By a field that only one layout's proposal has. */
const PROPOSALS = {
  deltas: {
    why: "Admins share passwords today, because they have no way to bring a teammate in.",
    what_changes: ["An admin can invite by email."],
    deltas: [delta("invitations")],
    impact: ["A new route."],
    goals: ["Links are safe to store."],
    non_goals: ["Single sign-on."],
    design,
  },
  stories: {
    stories: [story("inviting"), story("expiry")],
    edge_cases: ["An expired link gets 410."],
    success_criteria: ["A teammate joins in two minutes."],
    assumptions: [],
    out_of_scope: ["Single sign-on."],
    design,
    constitution_check: ["Test first: each task starts with its test."],
  },
  introduction: {
    introduction: "Admins invite teammates.",
    requirements: [
      {
        name: "Invite",
        story: "As an admin, I want to invite, so that nobody shares a password.",
        criteria: ["WHEN an admin invites THEN the system SHALL send an email", "IF it expired THEN it SHALL refuse"],
        module: "invites",
      },
    ],
    out_of_scope: [],
    design,
    error_handling: ["A failed send is retried."],
  },
};

/** By the name of the call. */
export const SPEC_REPLIES = {
  "spec/size": { features: ["invite by email"], hedges: [] },
  "spec/scan": {
    title: "Team invitations",
    slug: "team-invitations",
    goal: "An admin can invite a teammate by email.",
    product: "A web app for teams.",
    today: ["Members are added by hand in `src/members.ts`."],
    stack: ["TypeScript"],
    tests: "vitest",
    conventions: ["Routes live in `src/routes`."],
    topics: { domain: "team management", keywords: ["invitation links"], stack: ["Node.js"], competitors: ["Slack"] },
  },
  "spec/pm": {
    research,
    users: [{ who: "Admin", need: "Add a teammate", today: "Shares a password" }],
    goals: [{ goal: "Teammates join", measure: "Accepted invitations", target: "70%" }],
    first_release: ["An admin invites one address."],
    stretch: ["Bulk invitations."],
    excluded: [{ item: "Single sign-on", why: "Nobody asked for it." }],
    assumptions: [{ assumption: "Email can be sent.", if_wrong: "A provider is needed." }],
    risks: [{ risk: "Spam", impact: "medium", response: "A daily limit." }],
    questions: [question("Who may invite?", { concerns: ["TECH"] })],
    summary: "The product summary.",
  },
  "spec/ux": {
    research,
    journeys: [
      {
        name: "Invite",
        who: "An admin with a new teammate.",
        steps: [{ action: "Sends an address", response: "Lists it as pending", on_failure: "Keeps the address" }],
      },
    ],
    screens: [
      {
        name: "Members",
        wireframe: "Email [______] [Invite]",
        loading: "Sending",
        empty: "No one yet",
        error: "Not sent",
      },
    ],
    accessibility: ["Focus returns to the field."],
    responsive: ["The button wraps below 480 px."],
    questions: [question("Where does the form go?")],
    summary: "The experience summary.",
  },
  "spec/tech": {
    unclear_points: [
      {
        quote: "after a while",
        problem: "No duration is given.",
        assumed: "Seven days.",
        blocking_question: question("How long does an invitation last?"),
      },
    ],
    research,
    files: [{ path: "src/routes/index.ts", change: "Register the route." }],
    modules: [{ name: "invites", responsibility: "Stores invitations.", depends_on: [] }],
    apis: [{ name: "POST /invites", purpose: "Invites.", contract: "{ email } -> 201", errors: ["409 when pending"] }],
    data_models: [
      { name: "Invite", fields: [{ name: "email", type: "text", rules: "unique" }], notes: "Kept 30 days." },
    ],
    stack: [{ concern: "Storage", choice: "Postgres", why: "Already there." }],
    decisions: [{ decision: "Hash tokens.", why: "Backups leak.", rejected: "Plain tokens" }],
    questions: [],
    summary: "The technical summary.",
  },
  "spec/qa": {
    research,
    risks: [{ risk: "A link works twice.", likelihood: "medium", impact: "high", caught_by: "A race test" }],
    strategy: [{ level: "Unit", approach: "A fake clock.", proves: ["Expiry"] }],
    edge_cases: [{ given: "An expired link", expected: "410" }],
    quality_gates: [{ when: "Before merge", condition: "The race test passes." }],
    questions: [question("Is a load test needed?")],
    summary: "The quality summary.",
  },
  "spec/merge": { groups: [] },
  "spec/breakdown": {
    devops: work("devops"),
    modules: [module("screens", ["invites"]), module("invites")],
    integration: work("integration"),
    summary: "Admins invite teammates by email.",
    conflicts: [],
  },
  "spec/tasks/devops": { tasks: [task("mail-settings")] },
  "spec/tasks/invites": {
    tasks: [
      task("accept", { depends_on: ["invites.create"] }),
      task("create", { depends_on: ["devops.mail-settings"] }),
    ],
  },
  "spec/tasks/screens": { tasks: [task("form", { depends_on: ["invites.create"] })] },
  "spec/tasks/integration": { tasks: [task("journey", { depends_on: ["screens.form", "invites.accept"] })] },
};

/**
 * A repair returns the module's tasks unchanged, a revision changes nothing, and the checks find nothing.
 *
 * The gates: the mode (unless a flag gives it); the questions (Quick: one gate of four, Deep: four gates of one); the
 * modules. With all modules it ends with 5 spec documents, 4 breakdowns, 5 tasks and the index.
 */
export function scriptedSpec(overrides: Overrides = {}): Script {
  return overriding(usual, overrides);
}

function usual({ name, fields }: MessagesRequest): Reply {
  if (name.endsWith("/research")) {
    const passage = { url: `https://example.com/${name}`, title: "On invitations", quote: "Links expire within days." };
    return { search: { notes: "Links expire.", passages: [passage] } };
  }
  if (/^spec\/(re)?check\//.test(name)) return { json: { issues: [] } };
  if (name.endsWith("/revision")) return { json: { revision: null } };
  if (name === "spec/proposal") return { json: Object.entries(PROPOSALS).find(([key]) => fields.includes(key))?.[1] };
  const replies: Record<string, object> = SPEC_REPLIES;
  const known = replies[name.replace("/repair/", "/tasks/")];
  if (!known && !/^spec\/(tasks|repair)\//.test(name)) throw new Error(`There is no scripted reply for ${name}.`);
  return { json: known ?? { tasks: [task("work")] } };
}

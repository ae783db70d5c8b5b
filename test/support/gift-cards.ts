/** A small spec-kit folder, and what a scripted panel says of it. */
export const FOLDER = "specs/004-gift-cards";
export const [SPEC_PATH, PLAN_PATH, TASKS_PATH] = ["spec", "plan", "tasks"].map((name) => `${FOLDER}/${name}.md`);
export const CONSTITUTION = ".specify/memory/constitution.md";

export const GIFT_CARDS = {
  [SPEC_PATH]: `# Gift cards

## Requirements

A buyer can pay part of an order with a gift card, and the rest in any other way.

A card is valid for 12 months from its purchase.

Support can see each card's balance and history, and can block a card that was reported stolen.
`,
  [PLAN_PATH]: `# Plan

## Storage

Each card is a row with its balance, and each use is a row in a journal that is only appended to.

A nightly job deletes cards that are older than 13 months.
`,
  [TASKS_PATH]: "# Tasks\n\n- [ ] Add the two tables\n- [ ] Add the nightly job\n",
};

/** The spec after an edit that the plan does not follow. */
export const LONGER = GIFT_CARDS[SPEC_PATH].replace("12 months", "36 months");

export const DELETED_EARLY = {
  title: "Cards are deleted while they are still valid",
  quote: "deletes cards that are older than 13 months",
  citation: { source: SPEC_PATH, quote: "A card is valid for 36 months" },
};

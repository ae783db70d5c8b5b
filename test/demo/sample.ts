/** The demo's own proposal, and the scripted replies that stand in for a model when there is no key. */
import type { PanelScript } from "../support/scripted-panel.ts";

export const SAMPLE_FOLDER = "docs/specs/007-refunds";

export const SAMPLE_SPEC = `# Self-service refunds

## Summary

Customers can refund an order themselves within 30 days, instead of writing to support.

## Requirements

A customer can refund all of an order or a part of it, and never more than they paid.
The money goes back by the way that it came.

Refunds above 500 EUR need extra care.
`;

export const SAMPLE_PLAN = `# Plan

## Design

The order page gets a Refund button, which calls \`POST /orders/{id}/refunds\` with the amount.
The service checks that the customer owns the order and that the amount is at most what is left to refund.

It then calls the payment provider, and records the refund in the same request.
If the provider times out, the service sends the call again, up to three times.

## Limits

Each attempt may take 5 seconds, so a request ends within 20 seconds, inside the gateway's limit of 30.
The button disappears 60 days after the order.

## Rollout

The button appears for 5% of customers for a week, then for all. A flag turns it off again.
`;

export const SAMPLE = { [`${SAMPLE_FOLDER}/spec.md`]: SAMPLE_SPEC, [`${SAMPLE_FOLDER}/plan.md`]: SAMPLE_PLAN };

const DOUBLE_REFUND = {
  title: "A retry after a timeout can refund twice",
  role: ["reader", "error-handling"],
  quote: "the service sends the call again, up to three times",
  evidence:
    "A timeout does not say that the provider did nothing. If the first call went through, each retry pays again.",
  replacement: "Store the refund as pending first, and send its id as the provider's idempotency key.",
  suggestion: "the service sends the call again with the same idempotency key, up to three times",
};

const WINDOW = {
  severity: "slip" as const,
  role: "reader",
  title: 'The spec gives the window as "refund an order themselves within 30 days", not 60.',
  quote: "disappears 60 days after",
  suggestion: "disappears 30 days after",
};

export const SAMPLE_REPLIES: PanelScript = {
  roles: ["error-handling", "concurrency", "security"],
  nearMisses: ["observability"],
  subject: "Customers refund their own orders from the order page.",
  reasons: {
    "error-handling": "The call to the payment provider can time out and is retried.",
    concurrency: "Two requests can refund the same order.",
    security: "Customers now move money themselves.",
    observability: "The rollout is small and behind a flag.",
  },
  findings: [DOUBLE_REFUND, WINDOW],
  cards: [
    {
      question: "What happens to a refund above 500 EUR?",
      role: "security",
      quote: "Refunds above 500 EUR need extra care.",
      trade_off: "An approval step needs a pending state in the API, which clients must handle from the first day.",
      options: [
        {
          label: "Support approves it",
          consequence: "Large refunds take up to a day.",
          record: "Refunds above 500 EUR wait until support approves them.",
        },
        {
          label: "It is paid at once and audited",
          consequence: "Fraud is found only afterwards.",
          record: "Refunds above 500 EUR are paid at once, and audited weekly.",
        },
      ],
    },
  ],
};

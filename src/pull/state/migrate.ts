import { z } from "zod";
import { PullState } from "./state.ts";

const Version1 = z.looseObject({ surveyKey: z.string() });

/** Reads the state in any format that was ever stored. */
export const StoredPullState = z.preprocess(fromVersion1, PullState);

/** Version 1 kept every field at the top. The schema of each group picks its own out of them. */
function fromVersion1(stored: unknown): unknown {
  const flat = Version1.safeParse(stored).data;
  if (!flat) return stored;
  return {
    ...flat,
    handled: { events: flat.seen, commands: flat.obeyed },
    found: { ...flat, key: flat.surveyKey },
    orders: flat,
    runs: flat,
    comments: { ...flat, provoked: flat.courtesies },
  };
}

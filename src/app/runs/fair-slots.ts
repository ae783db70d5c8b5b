import { fairSlots } from "../../model/slots.ts";
import { accountOf } from "../../queue/policy.ts";
import { type JobHandler, RetryLater } from "../../queue/queue.ts";

/** So many runs an installation gets even when others hold every slot. */
const GUARANTEED_RUNS = 2;
/** How long a run keeps a spare place while it waits for a slot, and so the longest that a newcomer waits for one. */
const WAIT_MS = 1000;

/**
 * The queue lets installations take turns at starting, but one whose long runs hold every slot would still keep the
 * others out. So a worker takes a quarter more jobs than it has slots. In such a spare place a run starts at once if its
 * installation has hardly any, and otherwise waits a moment for a slot and then goes back to the queue.
 */
export function shareSlots(size: number, handler: JobHandler): { handler: JobHandler; concurrency: number } {
  const slots = fairSlots(size);
  const running: string[] = [];

  async function start(key: string, signal: AbortSignal): Promise<void> {
    running.push(accountOf(key));
    try {
      await handler(key, signal);
    } finally {
      running.splice(running.indexOf(accountOf(key)), 1);
    }
  }

  async function admit(key: string, signal: AbortSignal): Promise<void> {
    const account = accountOf(key);
    const held = running.filter((other) => other === account).length;
    if (running.length >= size && held < Math.min(GUARANTEED_RUNS, size)) return start(key, signal);
    const waiting = new AbortController();
    const timer = setTimeout(() => waiting.abort(new RetryLater(0, "Every run slot is taken")), WAIT_MS);
    await slots.use(account, waiting.signal, () => start(key, signal)).finally(() => clearTimeout(timer));
  }

  return { handler: admit, concurrency: size + Math.ceil(size / 4) };
}

import { z } from "zod";
import type { Run } from "../run/run.ts";
import { Detour, wholeReply } from "./detour.ts";
import { Reply, type Request } from "./messages.ts";
import { CallUsage, type Fallback, type Usage } from "./model.ts";
import type { Provider } from "./provider.ts";
import type { Send, Sending } from "./send.ts";
import { Charge, totalUsage } from "./usage.ts";

/** `replies` ends with the usable reply. Before it stands the one that drew an objection, if any. */
const Turn = z.object({ replies: z.array(Reply), charges: z.array(Charge), detour: Detour.default({}) });
type Turn = z.infer<typeof Turn>;

type Caller = Omit<Sending, "onCharge">;
type Obtain = (send: (request: Request) => Promise<Reply>) => Promise<Reply[]>;

export interface Turns {
  /**
   * Opens a call. Each turn that it takes is one stored step, keyed by the name and the whole request. If `obtain`
   * throws, nothing is stored.
   */
  of(call: Caller): (request: Request, obtain: Obtain) => Promise<Reply[]>;
  usage(): Usage;
  fallbacks(): Fallback[];
}

export function openTurns(run: Run, provider: Provider, send: Send, onUsage?: (usage: CallUsage) => void): Turns {
  // By the turn's last reply, so that a turn which is taken twice counts once.
  const finished = new Map<string | undefined, Charge[]>();
  const wasted: Charge[] = [];
  const fallbacks = new Map<string, Fallback>();

  async function freshTurn(call: Caller, taken: Detour, obtain: Obtain): Promise<Turn> {
    const charges: Charge[] = [];
    let detour = taken;
    function onCharge(charge: Charge): void {
      charges.push(charge);
      onUsage?.(CallUsage.parse(charge));
    }
    try {
      const replies = await obtain(async (request) => {
        const answered = await wholeReply(provider, (next) => send(next, { ...call, onCharge }), request, detour);
        detour = answered.detour;
        return answered.reply;
      });
      return { replies, charges, detour };
    } catch (error) {
      wasted.push(...charges);
      throw error;
    }
  }

  return {
    of(call) {
      let detour: Detour = {};
      return async (request, obtain) => {
        const turn = await run.step(`model/${call.name}`, request, Turn, () => freshTurn(call, detour, obtain));
        detour = turn.detour;
        finished.set(turn.replies.at(-1)?.id, turn.charges);
        if (detour.fallback) fallbacks.set(call.name, { name: call.name, ...detour.fallback });
        return turn.replies;
      };
    },
    usage: () => totalUsage([...finished.values(), wasted].flat()),
    fallbacks: () => [...fallbacks.values()].toSorted((a, b) => a.name.localeCompare(b.name, "en")),
  };
}

import { z } from "zod";

export const Tier = z.enum(["standard", "deep", "light"]);
export type Tier = z.infer<typeof Tier>;

/** A model, bound to one run: every turn is a stored step, checked against the budget before it is sent. */
export interface Model {
  /** Runs the tool loop to a valid structured reply. Invalid output gets one retry. Throws `ModelFailure`. */
  call<T>(call: Call<T>): Promise<T>;
  /** Searches the web. It takes topics only, so that no document or repository text can reach a search. */
  research(call: ResearchCall): Promise<Research>;
  /** Every turn of this run so far, replayed ones included. */
  usage(): Usage;
  /** The calls of this run that one model declined and another answered, replayed ones included. */
  fallbacks(): Fallback[];
  modelId(tier: Tier): string;
  estimateUsd(calls: readonly PlannedCall[]): number;
}

export interface Call<T> {
  /** Part of the step's key, so two agents that send the same request still get separate replies. */
  name: string;
  tier: Tier;
  effort?: "low" | "medium" | "high";
  system: string;
  /** Comes before the cache breakpoint. Of the calls that share it, one starts and the rest follow its first event. */
  shared?: string;
  /** They come first, and are cached with `shared`. */
  pictures?: readonly Picture[];
  prompt: string;
  output: z.ZodType<T>;
  /** Rules that a schema cannot state. What it returns is sent back to the model with the retry. */
  objection?: (reply: T) => string | undefined | Promise<string | undefined>;
  tools?: readonly Tool[];
  maxToolTurns?: number;
  maxTokens?: number;
}

/** What a provider has to accept for one kind of call to work. */
export interface ReplyFormat {
  name: string;
  /** By default the standard one. */
  tiers?: readonly Tier[];
  output: z.ZodType;
  tools?: readonly Tool[];
}

export interface Picture {
  /** Untrusted, like what it shows. */
  name: string;
  mediaType: "image/png" | "image/jpeg" | "image/gif" | "image/webp";
  base64: string;
}

/** Tools run again when a turn is replayed, in the same order, so they must be deterministic. */
export interface Tool<Input = unknown> {
  name: string;
  description: string;
  input: z.ZodType<Input>;
  /** An `InputError` is shown to the model as the tool's error. Any other error ends the call. */
  run(input: Input): Promise<string>;
}

export interface ResearchCall {
  name: string;
  system: string;
  topics: readonly string[];
  maxSearches: number;
}

export interface Research {
  notes: string;
  /** What the search tool really returned and the model cited. */
  passages: { url: string; title: string; quote: string }[];
}

export interface PlannedCall {
  tier: Tier;
  inputTokens: number;
  cachedTokens?: number;
  cacheWriteTokens?: number;
  /** Thinking included. */
  outputTokens: number;
  searches?: number;
}

const Billed = z.object({
  input_tokens: z.number(),
  output_tokens: z.number(),
  cache_read_tokens: z.number(),
  cache_write_tokens: z.number(),
  web_searches: z.number(),
  cost_usd: z.number(),
});

export const CallUsage = Billed.extend({ name: z.string(), model: z.string() });
export type CallUsage = z.infer<typeof CallUsage>;

export const Usage = Billed.extend({ seconds: z.number(), calls: z.array(CallUsage) });
export type Usage = z.infer<typeof Usage>;

/** `category` is the API's word for why `from` declined, such as `cyber`. */
export const Fallback = z.object({
  name: z.string(),
  from: z.string(),
  to: z.string(),
  category: z.string().nullable(),
});
export type Fallback = z.infer<typeof Fallback>;

export type FailureKind =
  | "refused"
  | "truncated"
  | "invalid"
  | "unavailable"
  | "quota"
  | "misconfigured"
  | "rejected"
  | "no-search"
  | "no-format";

/** A call that gave no usable reply. The message is fit to show: it names the cause and holds no secret. */
export class ModelFailure extends Error {
  override readonly name = "ModelFailure";
  readonly kind: FailureKind;

  constructor(kind: FailureKind, message: string, options?: ErrorOptions) {
    super(message, options);
    this.kind = kind;
  }
}

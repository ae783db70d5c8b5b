import type { Octokit } from "@octokit/rest";
import { z } from "zod";

/** What both Probot's Octokit and a token's have in common. Replies are parsed with zod, whatever their types say. */
export type GitHub = Pick<Octokit, "request" | "graphql">;

export type Repository = { owner: string; repo: string };

const HttpError = z.object({ status: z.number() });

export function statusOf(error: unknown): number | undefined {
  return HttpError.safeParse(error).data?.status;
}

/** Turns a 404 into undefined. */
export async function ifFound<T>(request: Promise<T>): Promise<T | undefined> {
  try {
    return await request;
  } catch (error) {
    if (statusOf(error) === 404) return undefined;
    throw error;
  }
}

/** One repository on GitHub, as an installation sees it. */
export interface RepositoryClient {
  github: GitHub;
  repository: Repository;
}

const REQUEST_TIMEOUT_MS = 30_000;
const TARBALL_TIMEOUT_MS = 180_000;

/**
 * The `fetch` for Octokit, which sets no time limit, and which takes a body that breaks off for an empty one: a config
 * file would seem not to exist. Read here, a broken body is a network failure. An archive is streamed and has its own end.
 */
export async function fetchWhole(url: string, init: RequestInit): Promise<Response> {
  const isArchive = /\/tarball\/[0-9a-f]+$/.test(url);
  const timeout = AbortSignal.timeout(isArchive ? TARBALL_TIMEOUT_MS : REQUEST_TIMEOUT_MS);
  const response = await fetch(url, { ...init, signal: timeout });
  if (isArchive || response.body === null) return response;
  return new Response(await response.arrayBuffer(), response);
}

export const PAGE_SIZE = 100;

/** Every item of a list that GitHub pages by number. Some lists come in an object, under `key`. */
export async function listAll<T>(
  github: GitHub,
  route: string,
  parameters: Record<string, unknown>,
  item: z.ZodType<T>,
  key?: string,
): Promise<T[]> {
  const items: T[] = [];
  for (let page = 1; ; page++) {
    const { data, headers } = await github.request(route, { ...parameters, per_page: PAGE_SIZE, page });
    items.push(...z.array(item).parse(key === undefined ? data : data?.[key]));
    if (!headers.link?.includes('rel="next"')) return items;
  }
}

/** Fetches once for each key, however many ask at the same time. A failure is forgotten. */
export function fetchOnce<Key extends [] | [string], T>(
  fetch: (...key: Key) => Promise<T>,
): (...key: Key) => Promise<T> {
  const known = new Map<string | undefined, Promise<T>>();
  return (...key) => {
    const answer =
      known.get(key[0]) ??
      fetch(...key).catch((error: unknown) => {
        known.delete(key[0]);
        throw error;
      });
    known.set(key[0], answer);
    return answer;
  };
}

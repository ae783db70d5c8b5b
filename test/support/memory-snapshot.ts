import { collectContents } from "../../src/repo/contents.ts";
import { byPath } from "../../src/repo/paths.ts";
import type { Contents, Snapshot } from "../../src/repo/snapshot.ts";

export function memorySnapshot(files: Record<string, string | Uint8Array>, commit?: string): Snapshot {
  const bytes = new Map(
    Object.entries(files).map(([path, text]) => [
      path,
      typeof text === "string" ? new TextEncoder().encode(text) : text,
    ]),
  );
  let contents: Contents | undefined;

  function collect(): Contents {
    const collector = collectContents();
    for (const [path, content] of bytes) {
      if (collector.admits({ path, size: content.length })) collector.add(path, content);
    }
    return collector.finish();
  }

  return {
    commit,
    list: async () => ({
      files: Array.from(bytes, ([path, content]) => ({ path, size: content.length })).sort(byPath),
      complete: true,
    }),
    read: async (path) => bytes.get(path),
    contents: async () => (contents ??= collect()),
  };
}

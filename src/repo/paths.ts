import { posix } from "node:path";
import { InputError, unlessRefused } from "../text/errors.ts";
import type { Snapshot } from "./snapshot.ts";

const LONGEST_PATH_BYTES = 1_024;
const LONGEST_NAME_BYTES = 255;

const SECRET_FOLDERS = new Set([".git", ".ssh", ".aws", ".gnupg", ".kube", ".azure", ".preflight-data"]);
const SECRET_NAMES = [
  /^\.env(?:$|[.\-_])|\.env$|^\.envrc$|^\.dev\.vars$/,
  /\.(?:pem|key|p8|p12|pfx|jks|keystore|ppk|kdbx|tfvars|tfstate)(?:\.(?:bak|backup|old|json))?$/,
  /^id_(?:rsa|dsa|ecdsa|ed25519)(?:[_-][\w-]*)?$/,
  /^[._](?:netrc|npmrc|pypirc|pgpass|htpasswd|git-credentials|dockercfg|vault-token)$/,
  /^\.?(?:credentials|secrets?)(?:\.(?:json|ya?ml|toml|ini|txt|properties|xml))?$/,
  /^(?:service[-_]?account|client_secret).*\.json$|^kubeconfig$/,
];
const EXAMPLE = /\.(?:example|sample|template|dist)$/;

/** The path of a file from the repository's root, with `/` and without `.` or `..`. */
export function repoPath(input: string): string {
  if (Buffer.byteLength(input) > LONGEST_PATH_BYTES) {
    throw new InputError(`A path may be at most ${LONGEST_PATH_BYTES} bytes long.`);
  }
  if (/\p{Cc}/u.test(input)) throw new InputError("A path may not hold control characters.");
  const path = posix.normalize(input.replaceAll("\\", "/"));
  if (/^(?:\/|[a-z]:\/|\.\.(?:\/|$))/i.test(path)) {
    throw new InputError(`${input} is outside the repository. Give a path from its root, such as src/index.ts.`);
  }
  const trimmed = path.replace(/\/$/, "");
  if (trimmed === ".") throw new InputError("The path names no file. Give a path such as src/index.ts.");
  return trimmed;
}

/** Whether a file of this name usually holds credentials. Its content is never shown to a model. */
export function isSecretPath(path: string): boolean {
  const names = plainNames(path);
  const name = names.at(-1) ?? "";
  if (names.some((folder) => SECRET_FOLDERS.has(folder))) return true;
  return !EXAMPLE.test(name) && SECRET_NAMES.some((pattern) => pattern.test(name));
}

/** `repoPath` for a file that an agent writes. Git would obey what is in `.git`, and GitHub would run a workflow. */
export function writablePath(input: string): string {
  const path = repoPath(input);
  const names = plainNames(path);
  if (/[\\/]$/.test(input)) throw new InputError(`${input} names a folder. Give the path of a file in it.`);
  if (names.some((name) => /^(?:\.git|git~\d+)$/.test(name))) {
    throw new InputError(`${path} cannot be written: .git is reserved for git.`);
  }
  if (/^(?:\.github|github~\d+)$/.test(names[0] ?? "") && /^(?:workflows|workfl~\d+)$/.test(names[1] ?? "")) {
    throw new InputError(`${path} cannot be written: GitHub runs what is in .github/workflows. Describe it instead.`);
  }
  if (names.includes("") || path.split("/").some((name) => Buffer.byteLength(name) > LONGEST_NAME_BYTES)) {
    throw new InputError(`${path} holds a name that some file systems cannot store. Choose a short, plain name.`);
  }
  return path;
}

export function byPath(a: { path: string }, b: { path: string }): number {
  return Number(a.path > b.path) - Number(a.path < b.path);
}

/** Names as macOS and Windows compare them: without case, invisible characters, a `:stream` or trailing dots. */
function plainNames(path: string): string[] {
  return path
    .normalize("NFKC")
    .replace(/\p{Default_Ignorable_Code_Point}/gu, "")
    .toUpperCase()
    .toLowerCase()
    .split(/[\\/]/)
    .map((name) => name.replace(/(?<=.):.*/s, "").replace(/(?<![. ])[. ]+$/, ""));
}

/** A file that a person or a model named. A secret file, or a path that leaves the repository, is simply absent. */
export function readNamed(repo: Snapshot, name: string): Promise<Uint8Array | undefined> {
  return unlessRefused(() => (isSecretPath(repoPath(name)) ? undefined : repo.read(repoPath(name))));
}

/** A person's mistake or an input past a limit. The message names the cause and the way out, and is shown as it is. */
export class InputError extends Error {
  override readonly name = "InputError";
}

/** Hands an `InputError` back as a value. */
export async function refusalOr<T>(work: () => T | Promise<T>): Promise<T | InputError> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Such as `ENOENT`. */
export function codeOf(error: unknown): string {
  return error instanceof Error && "code" in error ? String(error.code) : "unknown error";
}

/** Undefined in place of an `InputError`. */
export async function unlessRefused<T>(work: () => T | Promise<T>): Promise<T | undefined> {
  const result = await refusalOr(work);
  return result instanceof InputError ? undefined : result;
}

import { type Call, type Model, ModelFailure, type Picture } from "../../model/model.ts";

interface Illustrated {
  model: Model;
  /** What became of the pictures, once the calls have been made. */
  warnings(): string[];
}

/**
 * Sends the pictures with every call that reads the document. Only the API can tell that a picture is damaged inside, and
 * that must not keep the text from being reviewed.
 */
export function withPictures(model: Model, pictures: readonly Picture[]): Illustrated {
  let wereRefused = false;
  async function call<T>(plain: Call<T>): Promise<T> {
    if (pictures.length === 0 || plain.name === "review/synthesis") return model.call(plain);
    try {
      return await model.call({ ...plain, pictures });
    } catch (error) {
      if (!(error instanceof ModelFailure && error.kind === "rejected")) throw error;
      wereRefused = true;
      return model.call(plain);
    }
  }
  const names = pictures.map(({ name }) => name).join(", ");
  return {
    model: { ...model, call },
    warnings: () => (wereRefused ? [`The model's API refused the pictures, so none was read: ${names}.`] : []),
  };
}

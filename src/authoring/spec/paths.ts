import { slug } from "../slug.ts";

export const TASKS_FOLDER = "ai/tasks";
export const SPEC_FOLDER = `${TASKS_FOLDER}/spec`;
export const INDEX_PATH = `${TASKS_FOLDER}/index.json`;

/** A module's or task's name from the model. agent-foreman takes an id that holds "breakdown" for a breakdown. */
export function safeName(name: string): string {
  return slug(name).replaceAll("breakdown", "break-down");
}

export function isBreakdown(id: string): boolean {
  return /breakdown/i.test(id);
}

export function moduleIn(id: string): string {
  return id.replace(/\..*/, "");
}

/** Where the task `<module>.<name>` lives. */
export function taskPath(id: string): string {
  return `${TASKS_FOLDER}/${id.replace(".", "/")}.md`;
}

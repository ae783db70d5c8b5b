import { webOrigin } from "../../github/plain-client.ts";
import { WEBHOOK_PATH } from "../../github/registration.ts";
import { InputError } from "../../text/errors.ts";

/** The set-up page's fields, as typed. */
export interface Fields {
  organisation: string;
  address: string;
  isProxy: boolean;
}

export interface Answers {
  /** Undefined for a personal account. */
  organisation: string | undefined;
  webhookUrl: string;
  isProxy: boolean;
}

const LOCAL_HOST = /^(?:localhost|.+\.local(?:host)?|\[::1\]|(?:0|10|127|192\.168|172\.(?:1[6-9]|2\d|3[01]))\.[\d.]+)$/;

export function readAnswers(fields: Fields, apiUrl: string): Answers {
  const organisation = fields.organisation.trim().replace(/^@|^https?:\/\/[^/]+\/(?:orgs\/)?|\/$/g, "") || undefined;
  if (organisation && !/^[a-z\d][\w-]*$/i.test(organisation)) {
    throw new InputError("Give the organisation's login as it stands in its URL, such as acme-corp.");
  }
  const url = readAddress(fields.address.trim());
  if (webOrigin(apiUrl) === "https://github.com" && LOCAL_HOST.test(url.hostname)) {
    throw new InputError(`GitHub cannot reach ${url.hostname}. Give a public address, or a webhook proxy channel.`);
  }
  const path = url.pathname.replace(/\/+$/, "");
  const isProxy = fields.isProxy || url.hostname === "smee.io";
  if (isProxy && (path === "" || path === "/new")) {
    throw new InputError(`That is not a channel yet. Open ${url.origin}/new and give the address that it leads to.`);
  }
  const suffix = isProxy || path.endsWith(WEBHOOK_PATH) ? "" : WEBHOOK_PATH;
  return { organisation, webhookUrl: `${url.origin}${path}${suffix}`, isProxy };
}

function readAddress(address: string): URL {
  const whole = address.includes("://") ? address : `https://${address}`;
  const url = URL.canParse(whole) ? new URL(whole) : undefined;
  if (url && /^https?:$/.test(url.protocol) && !url.username && !url.search && !url.hash) return url;
  throw new InputError("Give an address such as https://preflight.example.com, without a query or a password.");
}

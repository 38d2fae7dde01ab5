import type { HubEvent } from "../../hub/model/hub";
import type { SiteEvent } from "./documents";
import { eventText } from "./event-text";

/** A site of a later release may send a type that this one does not know, and a faulty one may leave out any part. */
export function hubEventText(event: HubEvent): string {
  try {
    return eventText(event as unknown as SiteEvent);
  } catch {
    return "";
  }
}

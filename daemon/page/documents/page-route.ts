import type { Route } from "../../../drivers/http/answer";
import { pageHtml } from "./html";

export function pageRoute(): Route {
  const bytes = Buffer.from(pageHtml());
  // Another site could embed the page in a frame and trick an operator into acknowledging an alarm. Only an HTTP header
  // can forbid that.
  const headers = { "Content-Security-Policy": "frame-ancestors 'none'" };
  return () => ({ type: "text/html; charset=utf-8", bytes, headers });
}

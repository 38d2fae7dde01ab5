import type { Route } from "../../../drivers/http/answer";
import { pageHtml } from "./html";

export function pageRoute(): Route {
  const bytes = Buffer.from(pageHtml());
  // A frame round the page could trick an operator into acknowledging. Only a header can forbid that.
  const headers = { "Content-Security-Policy": "frame-ancestors 'none'" };
  return () => ({ type: "text/html; charset=utf-8", bytes, headers });
}

/** The page as one HTML document. Its security policy allows only its own script, and no outside resources. */
import { createHash } from "node:crypto";
import { script, style } from "#page";
import type { Report } from "./documents";

const hashOf = (text: string): string => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;

function policy(isLive: boolean): string {
  const allowed = `script-src ${hashOf(script)}; style-src ${hashOf(style)}; img-src data:`;
  return `default-src 'none'; ${allowed}; connect-src ${isLive ? "'self'" : "'none'"}; base-uri 'none'; form-action 'none'`;
}

/** Without a report, the page fetches live data from its server. */
export function pageHtml(report?: Report): string {
  // With every "<" escaped, no name in the data can close the script element.
  const data = JSON.stringify(report ?? null).replaceAll("<", "\\u003c");
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy(!report)}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>modewatch</title>
<link rel="icon" href="data:,">
<style>${style}</style>
<div id="app"></div>
<noscript>This page needs JavaScript.</noscript>
<script id="report" type="application/json">${data}</script>
<script>${script}</script>
</html>
`;
}

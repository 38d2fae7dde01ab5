/** The page's entry point. A report carries its data; any other page asks the server that it came from. */
import { render, type VNode } from "preact";
import type { GatewayOverview, Report } from "../documents/documents";
import type { HubOverview } from "../documents/hub-documents";
import { takeTokenFromAddress } from "./api";
import { Frame } from "./frame";
import { HubPage } from "./hub/hub-page";
import { SitesReportPage } from "./hub/sites-report";
import { StatusBanner } from "./indicators";
import { usePolled } from "./polling";
import { RecordingPage } from "./report/recording-page";
import { SignIn } from "./sign-in";
import { GatewayPage } from "./site/gateway-page";
import { StudyPage } from "./study/study-page";
import { isLocalTime } from "./times";

const OVERVIEW_EVERY_MS = 1000;

function LivePage(): VNode {
  const polled = usePolled<GatewayOverview | HubOverview>("api/overview", OVERVIEW_EVERY_MS);
  const { value, failure } = polled;
  if (failure?.status === 401 || !value) {
    return (
      <Frame title="modewatch">
        {failure?.status === 401 ? (
          <SignIn purpose="This page needs its token." onDone={polled.refresh} />
        ) : (
          <StatusBanner
            severity={failure ? "stale" : "calm"}
            text={failure ? `No answer: ${failure.message}` : "Connecting…"}
          />
        )}
      </Frame>
    );
  }
  return value.kind === "hub" ? (
    <HubPage overview={value} polled={polled} />
  ) : (
    <GatewayPage overview={value} polled={polled} />
  );
}

function Page({ report }: { report: Report | null }): VNode {
  // Every time on the page follows this switch, so the whole page is drawn again.
  isLocalTime.use();
  if (!report) return <LivePage />;
  if (report.kind === "sites") return <SitesReportPage report={report} />;
  return report.kind === "recording" ? <RecordingPage report={report} /> : <StudyPage study={report} />;
}

takeTokenFromAddress();
const embedded = JSON.parse(document.getElementById("report")?.textContent ?? "null");
render(<Page report={embedded} />, document.getElementById("app") ?? document.body);

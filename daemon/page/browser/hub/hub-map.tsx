import type { VNode } from "preact";
import { shortList } from "../../../../drivers/samples/input-error";
import type { WideMode } from "../../../hub/model/wide-modes";
import type { HubOverview } from "../../documents/hub-documents";
import { addressOf, Empty } from "../frame";
import type { SiteState } from "../map/markers";
import { SiteMap } from "../map/site-map";
import { markerOf } from "./hub-states";

const UNPLACED_SHOWN = 30;

interface HubMapProps {
  sites: HubOverview["sites"];
  shape: WideMode["shape"];
  origin: string | null;
  /** Each site's present state, unless this is given. */
  stateOf?(site: HubOverview["sites"][0]): SiteState;
}

export function HubMap({ sites, shape, origin, stateOf = markerOf }: HubMapProps): VNode {
  const placed = sites.flatMap((each) =>
    each.location ? { site: each.site, state: stateOf(each), ...each.location } : [],
  );
  const unplaced = sites.filter(({ location }) => !location).map(({ site }) => site);
  if (placed.length === 0)
    return <Empty>No site has a position. A site takes its position from its configuration, or from CFG-3.</Empty>;
  return (
    <figure>
      <SiteMap
        sites={placed}
        shape={shape}
        origin={origin}
        onChoose={(site) => location.assign(addressOf("site", site))}
      />
      {unplaced.length > 0 && <Empty>Without a position: {shortList(unplaced, UNPLACED_SHOWN)}</Empty>}
    </figure>
  );
}

/** The present value of every point, and which changes are events. */
import type { Moment, PointChange, PointKind, PointSource, PointValue } from "../../../drivers/scada/points";
import { type AnalogPoint, analogPoints, analogValues, type PointSettings, pointValue } from "./analogs";
import { BITS, type Panel } from "./panel";

export interface PointEvent {
  change: PointChange;
  /** The first data has come, and has changed nothing but the point's quality. */
  isFirstValue: boolean;
}

export class PointTable implements PointSource {
  private readonly analogs: AnalogPoint[];
  private present: Record<PointKind, PointValue[]>;
  /** As of each point's last event. A deadband is measured from here, so that a slow drift is reported too. */
  private readonly reported: Record<PointKind, PointValue[]>;
  private hasBeenValid: boolean;

  constructor(
    settings: PointSettings,
    panel: Panel,
    readonly moment: () => Moment,
  ) {
    this.analogs = analogPoints(settings);
    this.present = this.read(panel);
    this.reported = this.read(panel);
    this.hasBeenValid = panel.valid;
  }

  values(kind: PointKind): readonly PointValue[] {
    return this.present[kind];
  }

  scaleOf(index: number): number {
    return this.analogs[index].scale;
  }

  /** The analogs come first, so that a master has an alarm's figures when its bit arrives. */
  update(panel: Panel, moment: Moment): PointEvent[] {
    this.present = this.read(panel);
    const isFirstData = panel.valid && !this.hasBeenValid;
    this.hasBeenValid ||= panel.valid;
    return (["analog", "binary"] as const).flatMap((kind) =>
      this.present[kind].flatMap((now, index) => {
        const before = this.reported[kind][index];
        const hasMoved =
          kind === "binary"
            ? now.value !== before.value && !BITS[index].hasNoEvents
            : this.isBeyondDeadband(index, now, before);
        if (!hasMoved && now.quality === before.quality) return [];
        this.reported[kind][index] = now;
        return { change: { kind, index, ...now, ...moment }, isFirstValue: isFirstData && !hasMoved };
      }),
    );
  }

  private isBeyondDeadband(index: number, now: PointValue, before: PointValue): boolean {
    const { absolute, share } = this.analogs[index].deadband;
    return Math.abs(now.value - before.value) > Math.max(absolute, share * Math.abs(before.value));
  }

  private read(panel: Panel): Record<PointKind, PointValue[]> {
    return {
      binary: BITS.map(({ read, needsData = false }) => pointValue(Number(read(panel)), needsData, panel)),
      analog: analogValues(this.analogs, panel),
    };
  }
}

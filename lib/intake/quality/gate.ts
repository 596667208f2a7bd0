import type { Tenant } from '../../app/project/schema.ts';
import type { GateSettings } from '../../records/rules/gate-settings.ts';
import type { Cleaned } from '../../sources/clean-record.ts';
import { describeCheck, percent } from './checks.ts';
import { type Measurement, type Meter, openMeter } from './measure.ts';

export interface GateVerdict {
  passed: boolean;
  /** Why the gate failed, in sentences that quote no values. */
  reasons: string[];
  sources: Record<string, Measurement>;
}

export interface Gate {
  see(source: string, cleaned: Cleaned): void;
  /** Says that the run is meant to fill this table, so that its `size` check fails if no row comes. */
  expect(source: string, table: string): void;
  verdict(): GateVerdict;
}

/** Judges a whole import, tap run or rebuild before any of it is published. Each source must pass by itself. */
export function openGate(tenant: Tenant, settings: GateSettings): Gate {
  const meters = new Map<string, Meter>();
  function meterOf(source: string): Meter {
    const meter = meters.get(source) ?? openMeter(tenant, source);
    meters.set(source, meter);
    return meter;
  }

  return {
    see: (source, cleaned) => meterOf(source).see(cleaned),
    expect: (source, table) => meterOf(source).expect(table),
    verdict() {
      const measured = [...meters].map(([source, meter]) => [source, meter.read()] as const);
      const reasons = measured.flatMap(([source, measurement]) =>
        objections(measurement, settings).map((reason) => `${source}: ${reason}`),
      );
      return { passed: reasons.length === 0, reasons, sources: Object.fromEntries(measured) };
    },
  };
}

/** The reasons why a measurement fails the gate, if any. */
export function objections(
  { size, quarantined, score, checks }: Pick<Measurement, 'size' | 'quarantined' | 'score' | 'checks'>,
  limits: GateSettings,
): string[] {
  const reasons = checks.filter(({ passed, severity }) => !passed && severity === 'error').map(describeCheck);
  if (quarantined / size > limits.max_failure_rate) {
    const allowed = percent(limits.max_failure_rate);
    reasons.push(`${quarantined} of ${size} records would be quarantined, and at most ${allowed} may be.`);
  }
  if (score !== null && score < limits.min_score)
    reasons.push(`The quality score is ${percent(score)}, and must be at least ${percent(limits.min_score)}.`);
  return reasons;
}

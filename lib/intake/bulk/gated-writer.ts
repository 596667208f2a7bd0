import type { Tenant } from '../../app/project/schema.ts';
import { TributaryError } from '../../core/errors.ts';
import type { GateSettings } from '../../records/rules/gate-settings.ts';
import { type Cleaned, cleanRecord } from '../../sources/clean-record.ts';
import { type Gate, openGate } from '../quality/gate.ts';
import { openRawWriter, type RawWriter, type WriterOptions } from './raw-writer.ts';

export interface GatedOptions extends Omit<WriterOptions, 'onLine'> {
  settings: Tenant;
  gate?: GateSettings;
  /** Called during `add` with what `clean` will make of the record. */
  onCleaned?(cleaned: Cleaned): void;
}

/** A raw writer that, if given a gate, judges every record first and publishes nothing unless the gate passes. */
export function openGatedWriter({
  settings,
  gate: limits,
  onCleaned,
  ...options
}: GatedOptions): RawWriter & { gate?: Gate } {
  const gate = limits && openGate(settings, limits);
  let count = 0;
  function onLine(line: string): void {
    const cleaned = cleanRecord(line, ++count, settings);
    gate?.see(options.source, cleaned);
    onCleaned?.(cleaned);
  }

  const writer = openRawWriter({
    ...options,
    isHeld: options.isHeld || Boolean(gate),
    onLine: gate || onCleaned ? onLine : undefined,
  });
  return {
    ...writer,
    gate,
    async finish() {
      const { passed = true, reasons = [] } = gate?.verdict() ?? {};
      if (!passed)
        throw new TributaryError(
          'gate_failed',
          ['The gate refused it, and nothing was published.', ...reasons].join('\n'),
        );
      return writer.finish();
    },
  };
}

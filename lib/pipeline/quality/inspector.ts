import { log } from '../../core/log.ts';
import { parseInstant } from '../../core/values/time.ts';
import { openMeter } from '../../intake/quality/measure.ts';
import { observe } from '../../intake/schemas/observe.ts';
import { learnSchemas } from '../../intake/schemas/registry.ts';
import { openSample } from '../../intake/schemas/sample.ts';
import type { Count } from '../../platform/aws/metrics.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import type { TenantLane } from '../../platform/db/tenants.ts';
import type { Platform } from '../../platform/platform.ts';
import { parseRawKey } from '../../records/raw/raw-file.ts';
import { isTestRecord } from '../../records/raw/test-stream.ts';
import type { Cleaned } from '../../sources/clean-record.ts';
import type { LedgerFile } from '../ledger/files.ts';
import { saveMeasurement } from './series.ts';

export interface Inspector {
  see(cleaned: Cleaned): void;
  /** Stores the file's measurements, replacing any from an earlier cleaning. */
  save(): Promise<void>;
}

/** Measures one raw file as it is cleaned. */
export function openInspector(
  { project, db, now, count }: Pick<Platform, 'project' | 'db' | 'now'> & { count: Count },
  { tenant, lane }: TenantLane,
  file: LedgerFile,
): Inspector {
  const settings = tenantOf(project, tenant);
  const { source = '', stream = '' } = parseRawKey(file.key) ?? {};
  const meter = openMeter(settings, source);
  const sample = openSample();
  let latest = '';
  let isTest = false;

  return {
    see(cleaned) {
      isTest ||= cleaned.envelope !== undefined && isTestRecord(cleaned.envelope);
      meter.see(cleaned);
      sample.see(cleaned);
      if (cleaned.envelope && cleaned.envelope.received_at > latest) latest = cleaned.envelope.received_at;
    },

    async save() {
      // Test records have files of their own, and say nothing of the source's data.
      if (isTest) return;
      const measured_at = now().toISOString();
      const received_at = parseInstant(latest) ?? measured_at;
      const measured = meter.read();
      await saveMeasurement(db, lane, file.id, { source, stream, received_at, measured_at, ...measured });
      // A rebuild cleans files that were seen before, so it neither teaches the schema registry nor counts in the
      // metrics.
      if (lane !== tenant) return;
      try {
        const observations = sample.taken().flatMap((sampled) => observe(sampled, settings));
        await learnSchemas({ db, now }, tenant, source, received_at, observations);
      } catch (error) {
        // The registry will learn the same from the next file, so no record should wait on this failure.
        log.error('The schema registry was not updated', error);
      }
      count('RecordsCleaned', { tenant, source }, measured.size);
      count('RecordsQuarantined', { tenant, source }, measured.quarantined);
      if (measured.score !== null) count('QualityPercent', { tenant, source }, measured.score * 100);
    },
  };
}

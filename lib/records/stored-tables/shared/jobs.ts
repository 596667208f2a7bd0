import { impersonal, type SharedTable } from '../declaration.ts';

/** Work that was asked for, and how it went. */
export const JOBS: Record<string, SharedTable> = {
  runs: {
    columns: {
      text: 'tenant job status config_version correlation_id error',
      integer: 'duration_ms',
      bigint: 'id',
      timestamptz: 'started_at finished_at',
      json: 'inputs outputs counts',
    },
    filledBy: 'job',
    owner: 'nobody',
    erasure: 'mask',
    freeText: 'error',
    export: { nothing: 'About whole files and jobs' },
  },
  alerts: {
    columns: {
      text: 'tenant kind key message send_error',
      'text[]': 'unsent',
      bigint: 'id',
      timestamptz: 'raised_at last_seen_at closed_at',
    },
    filledBy: 'job',
    owner: 'nobody',
    erasure: 'mask',
    freeText: 'message',
    export: { nothing: 'About the running of the pipeline' },
  },
  alert_passes: {
    columns: { text: 'tenant', timestamptz: 'first_at last_at' },
    filledBy: 'job',
    ...impersonal('Times'),
  },
  extractions: {
    columns: {
      text: 'id tenant source status error',
      integer: 'attempts failures',
      bigint: 'number records invalid',
      timestamptz: 'requested_at due_at finished_at',
    },
    filledBy: 'job',
    owner: 'nobody',
    erasure: 'mask',
    freeText: 'error',
    export: { nothing: 'About a whole source' },
  },
  paused_sources: {
    columns: { text: 'tenant source reason', timestamptz: 'paused_at' },
    filledBy: 'job',
    ...impersonal("Why a source's credentials were refused"),
  },
  imports: {
    columns: {
      text: 'id tenant source file status run digest',
      integer: 'attempts',
      boolean: 'is_cleared',
      timestamptz: 'created_at updated_at',
      json: 'options report error tally',
    },
    filledBy: 'job',
    owner: 'indirect',
    erasure: { by: 'lib/operations/privacy/copies/transfers.ts' },
    freeText: 'file options report error',
    export: { nothing: 'About a whole file, whose rows are among the raw records' },
  },
  exports: {
    columns: { text: 'id tenant status error', timestamptz: 'created_at started_at', json: 'selection snapshot' },
    filledBy: 'job',
    owner: 'indirect',
    erasure: { by: 'lib/operations/privacy/copies/transfers.ts' },
    export: { nothing: 'Requests for exports, such as this one' },
  },
  rebuilds: {
    columns: {
      text: 'tenant kind engine lane status phase config_version correlation_id error',
      integer: 'id attempts revision',
      boolean: 'is_forced is_upgrade keeps_unreadable',
      timestamptz: 'started_at finished_at failing_since',
      json: 'changes',
    },
    filledBy: 'job',
    owner: 'nobody',
    erasure: 'mask',
    freeText: 'error',
    export: { nothing: 'About whole tables' },
  },
  spark_jobs: {
    columns: {
      text: 'run output',
      integer: 'rebuild buckets buckets_loaded',
      boolean: 'has_succeeded',
      timestamptz: 'written_at',
    },
    filledBy: 'job',
    ...impersonal('The names of runs and folders'),
  },
  spark_tables: {
    columns: { text: 'tenant format run inputs', timestamptz: 'started_at purge_wanted purging purged' },
    filledBy: 'job',
    ...impersonal('The names and times of runs'),
  },
  lake_tables: {
    columns: { text: 'tenant name snapshot', integer: 'files', bigint: 'rows', timestamptz: 'as_of purged_as_of' },
    filledBy: 'job',
    ...impersonal('Counts and times'),
  },
  lake_leftovers: {
    columns: { text: 'prefix key', timestamptz: 'since' },
    filledBy: 'job',
    ...impersonal('The names of objects in S3'),
  },
  models: {
    columns: { text: 'tenant settings', integer: 'v', date: 'as_of', timestamptz: 'fitted_at', json: 'report' },
    filledBy: 'job',
    ...impersonal('Parameters and aggregates'),
  },
  segment_sizes: {
    columns: { text: 'tenant segment', integer: 'size entered exited', date: 'day' },
    filledBy: 'job',
    ...impersonal('Counts'),
  },
};

import { segmentIdSql } from '../../records/segments/definitions.ts';

// A name may be used again once its segment is deleted. The id of a saved segment tells the two apart.

/** SQL for whether a row of the table is of a segment that has been deleted, whether or not another has its name. */
export function isSegmentDeletedSql(table: 'audiences' | 'syncs' | 'deliveries'): string {
  return `(${table}.segment_id is distinct from ${segmentIdSql(`${table}.tenant`, `${table}.segment`)})`;
}

/** SQL for whether a row passes a filter by segment, which may be null. A deleted namesake's does not. */
export function ofSegmentSql(table: 'audiences' | 'syncs' | 'deliveries', name: string): string {
  return `(${name}::text is null or ${table}.segment = ${name} and not ${isSegmentDeletedSql(table)})`;
}

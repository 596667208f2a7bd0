import { segmentIdSql } from '../../records/segments/definitions.ts';

// A name may be used again once its segment is deleted. The id of a saved segment tells the two apart.

/** SQL for whether a row of the table belongs to a deleted segment, even if another segment now has that name. */
export function isSegmentDeletedSql(table: 'audiences' | 'syncs' | 'deliveries'): string {
  return `(${table}.segment_id is distinct from ${segmentIdSql(`${table}.tenant`, `${table}.segment`)})`;
}

/**
 * SQL for whether a row belongs to the segment `name`, if that is not null, and not to a deleted segment of that name.
 */
export function ofSegmentSql(table: 'audiences' | 'syncs' | 'deliveries', name: string): string {
  return `(${name}::text is null or ${table}.segment = ${name} and not ${isSegmentDeletedSql(table)})`;
}

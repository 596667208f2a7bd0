import { lastingIdentifiers } from '../../records/facts/person.ts';
import { instant, text } from '../../records/fields.ts';
import { field, object, read } from '../../records/reader.ts';
import { aboutCustomer, CUSTOMER_ID, gid, type Mapper } from './shapes.ts';

/** A tag cannot hold a comma, which is what lets lib/pipeline/models/people/tags.sql take a list apart. */
export function tagsIn(written: string | null): string[] {
  return (written ?? '').split(',').flatMap((tag) => tag.trim() || []);
}

const changeShape = object({
  customerId: gid,
  tags: field('a list of tags', (input) =>
    Array.isArray(input) || typeof input === 'string'
      ? [input].flat().flatMap((tag) => tagsIn(text(tag) ?? null))
      : undefined,
  ),
  occurredAt: instant,
});

/** Maps the topics for added and removed tags, which name only the tags that changed. */
export function mapTagChange(change: 'added' | 'removed'): Mapper {
  return (payload, { source, sentAt }) => {
    const { customerId, tags, occurredAt } = read(changeShape, payload);
    if (tags.length === 0) return undefined;
    const about = aboutCustomer(source, customerId, occurredAt ?? sentAt);
    const is_added = change === 'added';
    return {
      identifiers: lastingIdentifiers(about, [[CUSTOMER_ID, customerId]]),
      tag_changes: tags.map((tag) => ({ ...about, id: tag.toLowerCase(), tag: JSON.stringify(tag), is_added })),
    };
  };
}

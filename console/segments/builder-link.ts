import type { Rule } from '../../lib/records/segments/rule.ts';
import { words } from '../format.ts';
import { link } from '../shell/router.ts';

interface Start {
  /** A name from which to make the title, if none is given. */
  name?: string;
  title?: string;
  description?: string | null;
  where?: Rule;
}

export function builderLink({ name, title, description, where }: Start = {}): string {
  return link('/segments/+build', {
    title: title ?? (name && words(name)),
    description,
    rule: where && JSON.stringify(where),
  });
}

/**
 * A link to edit a segment. The link holds no rule, so the editor starts from the rule that is saved when it is opened.
 */
export function editorLink(name: string): string {
  return link('/segments/+build', { edit: name });
}

import type { ComponentChildren, VNode } from 'preact';
import type { Rule } from '../../lib/records/segments/rule.ts';
import { people } from '../format.ts';
import { builderLink } from '../segments/builder-link.ts';
import { useSegmentTitle } from '../segments/titles.tsx';
import { param } from '../shell/router.ts';

interface Group {
  /** The new segment's title. The page's segment filter is added to it. */
  title: string;
  description?: string;
  /** The API's own rule for the count, which already includes the page's segment filter. */
  where: Rule | undefined;
  size: number | null | undefined;
  children: ComponentChildren;
}

const LONGEST_TITLE = 100;
/** A viewer is shown this in place of an identifier, and a rule that holds it would find nobody. */
const MASKED = '***';

/** A link that opens the segment builder on exactly the people of a count. A group of nobody is plain text. */
export function GroupLink({ title, description, where, size, children }: Group): VNode {
  const [segment, titleOf] = [param('segment'), useSegmentTitle()];
  if (!where || size === 0 || JSON.stringify(where).includes(MASKED)) return <span>{children}</span>;
  const whole = segment ? `${title}, in ${titleOf(segment)}` : title;
  const start = { title: whole.slice(0, LONGEST_TITLE).toWellFormed(), description, where };
  return (
    <a href={builderLink(start)} title={`Make a segment: ${whole}${size ? ` (${people(size)})` : ''}`}>
      {children}
    </a>
  );
}

import type { VNode } from 'preact';
import type { SegmentSummary } from '../../lib/activation/segments/states.ts';
import type { Rule } from '../../lib/records/segments/rule.ts';
import { ago } from '../format.ts';
import { Card } from '../parts/layout.tsx';
import { param, setParams } from '../shell/router.ts';
import { fingerprintOf } from './draft.ts';
import { RuleWords } from './rule-words.tsx';

/** The version of a segment that a draft began from. The address keeps it, so a reload cannot hide a later change. */
interface Base {
  where: Rule;
  description: string | null;
}

export function baseOf({ where, description }: Base): string {
  return JSON.stringify({ where, description });
}

/** What the draft began from, if the segment has changed since. An older link has no `base`, and its rule stands in. */
export function outdatedBase(segment: SegmentSummary): Base | undefined {
  if (!param('rule')) return undefined;
  const base: Base = param('base')
    ? JSON.parse(param('base'))
    : { where: JSON.parse(param('rule')), description: param('description') || null };
  return fingerprintOf(base) === fingerprintOf(JSON.parse(baseOf(segment))) ? undefined : base;
}

export function Conflict({ base, segment }: { base: Base; segment: SegmentSummary }): VNode {
  const side = (heading: string, one: Base, other: Base): VNode => (
    <section class="stack tight" aria-label={heading}>
      <h3>{heading}</h3>
      <RuleWords rule={one.where} unlike={other.where} />
      {one.description !== other.description && <p class="differing">{one.description ?? 'No description'}</p>}
    </section>
  );
  return (
    <Card title="Somebody changed this segment while you were editing it">
      <p class="notice warn" role="alert">
        They saved it {ago(segment.saved_at ?? '')}. Your draft is below, and cannot be saved until you choose.
      </p>
      <div class="halves">
        {side('When you began', base, segment)}
        {side('Their version', segment, base)}
      </div>
      <div class="row">
        <button type="button" onClick={() => setParams({ rule: null, base: null, description: null })}>
          Use their version
        </button>
        <button type="button" onClick={() => setParams({ base: baseOf(segment) })}>
          Keep my draft, to replace theirs
        </button>
      </div>
    </Card>
  );
}

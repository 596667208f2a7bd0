import { Fragment, type VNode } from 'preact';
import type { Comparisons, Operand, Operator } from '../../lib/records/segments/comparisons.ts';
import type { Rule } from '../../lib/records/segments/rule.ts';
import { SegmentLinks } from '../parts/marks.tsx';
import { fingerprintOf } from './draft.ts';
import { isRange } from './operands.ts';
import { numberAsTyped, numberInWords } from './typed-number.ts';
import { timeInWords } from './typed-time.ts';
import { MOST_SHOWN, ValueName } from './value-name.tsx';
import { activityWords, fieldWords, operatorsIn, operatorWords } from './vocabulary.ts';

/** A rule in words. Conditions that the rule `unlike` does not have are highlighted. */
export function RuleWords({ rule, unlike }: { rule: Rule; unlike?: Rule }): VNode {
  const { all, any, not } = rule;
  const parts = partsIn(rule);
  if (parts?.length === 1 && parts[0] && !not) return <RuleWords rule={parts[0]} unlike={unlike} />;
  if (parts) {
    return <Nested heading={all ? 'All of' : any ? 'Any of' : not ? 'Not' : 'In this order'} {...{ parts, unlike }} />;
  }
  if (!unlike || conditionsIn(unlike).includes(fingerprintOf(rule))) return <Condition rule={rule} />;
  return (
    <div class="differing">
      <Condition rule={rule} />
    </div>
  );
}

function partsIn({ all, any, not, sequence }: Rule): Rule[] | undefined {
  return all ?? any ?? sequence ?? (not && [not]);
}

function conditionsIn(rule: Rule): string[] {
  return partsIn(rule)?.flatMap(conditionsIn) ?? [fingerprintOf(rule)];
}

function Condition({ rule }: { rule: Rule }): VNode {
  const { field, segment, split } = rule;
  if (field)
    return (
      <span>
        <b>{fieldWords(field)}</b> <Compared part={rule} field={field} />
      </span>
    );
  if (segment)
    return (
      <span>
        Is in <SegmentLinks names={[segment]} />
      </span>
    );
  if (split)
    return (
      <span>
        Is in {split.from}% to {split.to}% of the random split <b>{split.seed}</b>
      </span>
    );

  const { did, did_not, name, within, count, sum, where } = rule;
  return (
    <div>
      <b>
        {activityWords(did ?? did_not ?? '', Boolean(did))} {(did ?? did_not) === 'event' && (name ?? 'anything')}
      </b>
      {within && ` within ${within}`}
      {count && (
        <>
          , and the count <Compared part={count} />
        </>
      )}
      {sum && (
        <>
          , and the sum of {fieldWords(sum.field).toLowerCase()} <Compared part={sum} />
        </>
      )}
      {where && <Nested heading="where" parts={where.all ?? [where]} />}
    </div>
  );
}

function Nested({ heading, parts, unlike }: { heading: string; parts: Rule[]; unlike?: Rule }): VNode {
  return (
    <div>
      <small>{heading}</small>
      <ul class="rule-words">
        {parts.map((part, index) => (
          <li key={index}>
            <RuleWords rule={part} unlike={unlike} />
          </li>
        ))}
      </ul>
    </div>
  );
}

function Compared({ part, field = '' }: { part: Comparisons; field?: string }): VNode {
  return (
    <>
      {operatorsIn(part).map((operator, index) => (
        <Fragment key={operator}>
          {index > 0 && ' and '}
          {operator === 'exists' ? (
            `is ${part.exists ? 'known' : 'unknown'}`
          ) : (
            <>
              {operatorWords(operator, field)}{' '}
              <Operands {...{ field, operator }} operands={[part[operator] ?? []].flat()} />
            </>
          )}
        </Fragment>
      ))}
    </>
  );
}

function Operands({ field, operator, operands }: { field: string; operator: Operator; operands: Operand[] }): VNode {
  function inWords(operand: Operand): string {
    const text = String(operand);
    if (isRange(operator) && /^-?\d+(?:\.\d+)?$/.test(text)) return numberInWords(text);
    if (typeof operand === 'number') return numberAsTyped(operand);
    return isRange(operator) || field.endsWith('_at') ? timeInWords(text) : text;
  }
  return (
    <>
      {operands.map((operand, index) => (
        <Fragment key={index}>
          {index > 0 && ', '}
          <span class={operands.length > 1 ? 'listed' : undefined}>
            <ValueName field={index < MOST_SHOWN ? field : ''} value={inWords(operand)} />
          </span>
        </Fragment>
      ))}
    </>
  );
}

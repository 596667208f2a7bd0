import type { ComponentChildren, VNode } from 'preact';
import type { Models } from '../../lib/analytics/predict/store.ts';
import type { ModelVerdict } from '../../lib/analytics/predict/verdict.ts';
import { useAnswer } from '../api/use-answer.ts';
import { ago, date } from '../format.ts';
import { Action } from '../parts/actions.tsx';
import { Loaded } from '../parts/states.tsx';
import { predict } from './scoring.tsx';

/** Why a model was withheld, with its days as the tenant writes them. */
export function reasonOf({ reason }: ModelVerdict): string | undefined {
  return reason?.message.replace(/(?<= )\d{4}-\d\d-\d\d\b/g, (day) => date(day));
}

/** Shows when the models were last fitted, and renders `children` with that fit, if there has been one. */
export function Fitted({ children }: { children(models: Models): ComponentChildren }): VNode {
  const asked = useAnswer('GET /models', { everySeconds: 15 });
  return (
    <Loaded asked={asked}>
      {(models) => (
        <>
          <div class="row apart">
            <p class="muted">
              {models.fitted_at === null
                ? 'The models have not been fitted yet.'
                : `Fitted ${ago(models.fitted_at)}, on data up to ${date(models.as_of)}.`}
            </p>
            <Action label="Fit now" work={() => predict({}, 'The models have been fitted.')} />
          </div>
          {models.fitted_at !== null && children(models)}
        </>
      )}
    </Loaded>
  );
}

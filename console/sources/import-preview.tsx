import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { ImportView } from '../../lib/app/api/routes/imports.ts';
import { type ApiError, api } from '../api/request.ts';
import { type ImportChoices, previewImport } from '../api/upload.ts';
import { count } from '../format.ts';
import { Action } from '../parts/actions.tsx';
import { Card } from '../parts/layout.tsx';
import { ImportEffects } from './import-effects.tsx';
import { faultIn, type ImportFault, Refusal, Repeats } from './import-faults.tsx';
import { ImportForm } from './import-form.tsx';
import { ImportLooks } from './import-looks.tsx';
import { Replacing } from './import-replacing.tsx';
import { ImportReport } from './import-report.tsx';

interface Props {
  id: string;
  name: string;
  initial: ImportChoices;
  onStarted(choices: ImportChoices): void;
  onLeave(): void;
}

/** After these errors the import may have started all the same, and its status will tell. */
const IN_DOUBT = ['unreachable', 'unavailable', 'not_startable'];

export function ImportPreview({ id, name, initial, onStarted, onLeave }: Props): VNode {
  const [choices, choose] = useState(initial);
  const { view, fault, isStale } = usePreview(id, choices);
  const report = fault ? undefined : view?.report;

  async function start(): Promise<undefined> {
    // Only what the preview named is replaced, whatever has been imported since.
    const replaces = report?.replaces?.map(({ id }) => id) ?? [];
    await api('POST /imports/{id}/start', { params: { id }, body: { ...choices, replaces } }).catch(
      (error: ApiError) => {
        if (!IN_DOUBT.includes(error.code)) throw error;
      },
    );
    onStarted(choices);
  }
  function summary(): string {
    if (isStale) return 'Reading the file…';
    if (!report) return 'It cannot be imported yet: see the note above.';
    const { counts, repeats, effects } = report;
    const hasMerges = effects && effects.merged_profiles.from + effects.merged_rows.from > 0;
    const doubt = repeats?.length ? ' IDs repeat: see above.' : hasMerges ? ' People would merge: see above.' : '';
    return `${counts.accepted ? 'Ready' : 'It cannot be imported yet'}: ${count(counts.accepted)} accepted, ${count(counts.rejected)} rejected.${doubt}`;
  }
  const fixes = [fault, ...(report?.rejects ?? [])].flatMap((one) => one?.fixes ?? []);
  return (
    <Card
      title={`Preview of ${name}`}
      about="Nothing has been loaded yet."
      actions={
        <>
          <button type="button" onClick={onLeave}>
            Choose another file
          </button>
          <Action label="Import" kind="primary" disabled={isStale || !report?.counts.accepted} work={start} />
        </>
      }
    >
      <Replacing {...{ report, choices, choose }} />
      <div class="loaded" aria-busy={isStale}>
        {fault && <Refusal {...{ fault, choices, choose }} />}
        {report && (
          <>
            <Repeats report={report} />
            <ImportReport report={report} />
            <ImportEffects report={report} />
            {report.preview && <ImportLooks preview={report.preview} />}
          </>
        )}
      </div>
      {(view || fault) && <ImportForm form={view?.form ?? null} {...{ fixes, choices, choose }} />}
      <p class="import-summary" role="status">
        {summary()}
      </p>
    </Card>
  );
}

interface Previewed {
  /** The last preview that arrived, which keeps the form on show. */
  view?: ImportView;
  fault?: ImportFault;
  choices?: ImportChoices;
}

/**
 * Runs one preview at a time. Changes made meanwhile wait for it, so no control is disabled and none loses the focus.
 */
function usePreview(id: string, choices: ImportChoices): Previewed & { isStale: boolean } {
  const [last, setLast] = useState<Previewed>({});
  const [isRunning, setRunning] = useState(false);
  const isStale = last.choices !== choices;
  useEffect(() => {
    if (!isStale || isRunning) return;
    setRunning(true);
    void previewImport(id, choices)
      .then(
        (view) => ({ view, fault: view.error ?? undefined }),
        (error) => ({ view: last.view, fault: faultIn(error) }),
      )
      .then((outcome) => {
        setLast({ ...outcome, choices });
        setRunning(false);
      });
  }, [choices, last, isRunning]);
  return { ...last, isStale: isStale || isRunning };
}

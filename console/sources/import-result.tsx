import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { ImportView } from '../../lib/api/import-routes.ts';
import type { Report } from '../../lib/imports/report.ts';
import { api } from '../api/request.ts';
import { isUnderWay } from '../api/upload.ts';
import { refresh, useAnswer } from '../api/use-answer.ts';
import { counted } from '../format.ts';
import { Action } from '../parts/actions.tsx';
import { Card } from '../parts/layout.tsx';
import { at } from '../paths.ts';
import { link } from '../shell/router.ts';
import { plainly, Repeats } from './import-faults.tsx';
import { ImportReport } from './import-report.tsx';

interface Props {
  id: string;
  name: string;
  source: string;
  onBack(): void;
  onAgain(): Promise<void>;
  onLeave(): void;
}

/** Follows an import that was started until its records are loaded, however many requests are lost on the way. */
export function ImportResult({ id, name, source, onBack, onAgain, onLeave }: Props): VNode {
  const [isFlushed, setFlushed] = useState(false);
  const [isOver, setOver] = useState(false);
  const { answer: view, error } = useAnswer<ImportView>(at`/imports/${id}`, {
    everySeconds: isOver ? undefined : 1,
  });
  const report = view?.status === 'succeeded' ? view.report : null;
  const isStored = Boolean(report);
  const isRunning = !view || isUnderWay(view);
  const waiting = 0;
  useEffect(() => {
    // It only hurries them: they are stored, and are loaded within minutes whether or not it gets through.
    if (isStored)
      void api('POST', '/flush', { source })
        .then(() => setFlushed(true))
        .then(refresh, () => {});
  }, [isStored]);
  useEffect(() => setOver(!isRunning && waiting === 0), [isRunning, waiting]);

  return (
    <Card
      title={`${isRunning || waiting > 0 ? 'Importing' : report ? 'Imported' : 'Did not import'} ${name}`}
      actions={
        <>
          <button type="button" onClick={onLeave}>
            Choose another file
          </button>
          {report && <Action label="Import again with another mapping" work={() => onAgain().then(() => undefined)} />}
        </>
      }
    >
      {error && !isOver && (
        <p class="notice warn" role="alert">
          The import's progress cannot be seen just now. It goes on without this page, which keeps asking.
        </p>
      )}
      {isRunning && (
        <p class="notice busy" role="status" aria-busy="true">
          The file is being imported…
        </p>
      )}
      {!isRunning && !report && (
        <p class="notice bad" role="alert">
          {view.error ? plainly(view.error.message) : stoppedText(view)}
          <button type="button" onClick={onBack}>
            Back to the preview
          </button>
        </p>
      )}
      {view && report && (
        <>
          {isFlushed && <Outcome {...{ report, source }} />}
          <Repeats report={report} />
          <ImportReport report={report} />
        </>
      )}
    </Card>
  );
}

function stoppedText({ status }: ImportView): string {
  if (status === 'previewed') return 'The request to import did not arrive, so nothing has been loaded.';
  return status === 'expired' ? 'The upload has been removed. Choose the file again.' : 'This import has been undone.';
}

function Outcome({ report, source }: { source: string; report: Report }): VNode {
  const records = {
    pending: 0,
    loaded: report.counts.accepted,
    duplicate: 0,
    quarantined: report.counts.rejected,
    suppressed: 0,
  };
  if (records.pending > 0)
    return (
      <p class="notice busy" role="status" aria-busy="true">
        The file is stored, with {counted(records.pending, 'record')} still to be loaded. You can leave this page.
      </p>
    );
  const { loaded, duplicate, quarantined, suppressed } = records;
  const sentences = [
    loaded > 0 ? `${counted(loaded, 'record')} imported.` : 'Nothing new was imported.',
    duplicate > 0 && `${counted(duplicate, 'record was', 'records were')} here already, unchanged.`,
    quarantined > 0 && `${counted(quarantined, 'record was', 'records were')} rejected.`,
    suppressed > 0 && `${counted(suppressed, 'record was', 'records were')} left out, as the person has been erased.`,
    ...(report.replaces ?? []).map(({ file }) => `It replaces the earlier import of ${file}.`),
  ];
  const holds = (pattern: RegExp): boolean => report.files.some(({ layout }) => pattern.test(layout));
  return (
    <div class={`notice stack tight ${loaded > 0 && quarantined + suppressed === 0 ? 'good' : 'warn'}`}>
      <p role="status">{sentences.filter(Boolean).join(' ')}</p>
      <p class="row import-links">
        <a href={link('/customers')}>See the people</a>
        {holds(/orders|payments/) && <a href={link('')}>See the sales</a>}
        {holds(/events/) && <a href={link('/analytics', { tab: 'engagement' })}>See engagement</a>}
        {quarantined > 0 && <a href={link('/pipeline', { tab: 'dead-letters', source })}>See the rejected records</a>}
      </p>
    </div>
  );
}

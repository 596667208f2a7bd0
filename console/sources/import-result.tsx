import type { VNode } from 'preact';
import type { ImportView } from '../../lib/app/api/routes/imports.ts';
import type { Report } from '../../lib/intake/imports/report.ts';
import { counted } from '../format.ts';
import { Action } from '../parts/actions.tsx';
import { Card } from '../parts/layout.tsx';
import { link } from '../shell/router.ts';
import { Repeats, withFieldLabels } from './import-faults.tsx';
import { useProgress } from './import-progress.ts';
import { ImportReport } from './import-report.tsx';

interface Props {
  id: string;
  name: string;
  source: string;
  onBack(): void;
  onAgain(): Promise<void>;
  onLeave(): void;
}

/** What came of an import, as far as is known. */
export function ImportResult({ id, name, source, onBack, onAgain, onLeave }: Props): VNode {
  const { view, isLost, isOver } = useProgress(id, source);
  const report = view?.status === 'succeeded' ? view.report : null;
  const ending = report ? 'Imported' : view?.undo ? 'Undid' : 'Did not import';
  return (
    <Card
      title={`${isOver ? ending : 'Importing'} ${name}`}
      actions={
        <>
          <button type="button" onClick={onLeave}>
            Choose another file
          </button>
          {report && <Action label="Import again with another mapping" work={() => onAgain().then(() => undefined)} />}
        </>
      }
    >
      {isLost && !isOver && (
        <p class="notice warn" role="alert">
          The import's progress cannot be seen just now. It goes on without this page, which keeps asking.
        </p>
      )}
      {!isOver && (
        <p class="notice busy" role="status" aria-busy="true">
          {progressText(view)}
        </p>
      )}
      {view?.undo && (
        <p class="notice warn">This import {view.status === 'undone' ? 'has been' : 'is being'} taken back.</p>
      )}
      {view && isOver && !report && !view.undo && (
        <p class="notice bad" role="alert">
          {view.error ? withFieldLabels(view.error.message) : stoppedText(view)}
          <button type="button" onClick={onBack}>
            Back to the preview
          </button>
        </p>
      )}
      {view && report && (
        <>
          {isOver && <Outcome {...{ report, source }} records={view.records} />}
          <Repeats report={report} />
          <ImportReport report={report} />
        </>
      )}
    </Card>
  );
}

function progressText(view: ImportView | undefined): string {
  if (view?.status !== 'succeeded') return 'The file is being imported…';
  const { pending } = view.records;
  const left =
    pending > 0
      ? `${counted(pending, 'record is', 'records are')} still to be loaded`
      : 'the import that it replaces is being taken back';
  return `The file is stored, and ${left}. You can leave this page.`;
}

function stoppedText({ status }: ImportView): string {
  if (status === 'previewed') return 'The request to import did not arrive, so nothing has been loaded.';
  return 'The upload has been removed. Choose the file again.';
}

function Outcome({ report, records, source }: Pick<ImportView, 'records' | 'source'> & { report: Report }): VNode {
  const { loaded, duplicate, quarantined, suppressed } = records;
  const sentences = [
    loaded > 0 ? `${counted(loaded, 'record')} imported.` : 'Nothing new was imported.',
    duplicate > 0 && `${counted(duplicate, 'record was', 'records were')} here already, unchanged.`,
    quarantined > 0 && `${counted(quarantined, 'record was', 'records were')} rejected.`,
    suppressed > 0 && `${counted(suppressed, 'record was', 'records were')} left out, as the person has been erased.`,
    ...(report.replaces ?? []).map(({ file }) => `It has replaced the earlier import of ${file}.`),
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

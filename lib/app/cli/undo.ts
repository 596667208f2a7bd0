import type { UndoEffects, UndoPlan } from '../../pipeline/undo/plan.ts';
import type { RunState } from '../../pipeline/undo/runs.ts';
import { counted, printable } from './print.ts';
import type { CommandCall } from './stack-command.ts';

/** An undo's plan, as it was read beforehand, with the state that the undo has reached. */
export type UndoReport<Plan extends UndoPlan = UndoPlan> = Plan & { dry_run: boolean; withdraw_opt_outs: boolean };

export const WITHDRAW_FLAG = ['--withdraw-opt-outs', 'also withdraw each no to marketing that it brought'] as const;

interface UndoRoutes<Plan> {
  readPlan(): Promise<Plan>;
  request(body: { withdraw_opt_outs: boolean }): Promise<RunState>;
}

/** Undoes an import or an extraction. On a local stack it waits for the end. */
export async function undoRun<Plan extends UndoPlan>(
  { api, target, options }: CommandCall,
  { readPlan, request }: UndoRoutes<Plan>,
): Promise<UndoReport<Plan>> {
  const asked = { dry_run: Boolean(options.dryRun), withdraw_opt_outs: Boolean(options.withdrawOptOuts) };
  const plan = await readPlan();
  if (asked.dry_run) return { ...plan, ...asked };
  let state = await request({ withdraw_opt_outs: asked.withdraw_opt_outs });
  // The undo is in the journal by now, so a flush that fails only delays it.
  if (target.local) state = await api('POST /flush').then(readPlan, () => state);
  const { effects, opt_outs, restores } = plan;
  return { ...plan, ...state, effects, opt_outs, restores, ...asked };
}

/** Describes an undo. `list` is the command that shows its progress. */
export function undoText(
  { effects, opt_outs, restores, undo, dry_run, withdraw_opt_outs }: UndoReport,
  name: string,
  list: string,
): string {
  const noes = opt_outs === null ? 'any opt-outs' : counted(opt_outs, 'opt-out');
  const isKept = !withdraw_opt_outs && undo?.keeps_opt_outs !== false;
  const ending =
    undo?.status === 'undone' ? `${name} is undone.` : `${name} is being undone. Follow that with: ${list}`;
  return [
    ...(effects ? effectsText(effects) : []),
    ...restores.map(({ id, file }) => `Counts again: ${file} (${id}), which it replaced`),
    ...(opt_outs === 0
      ? []
      : [
          isKept
            ? `Kept: ${noes}. If that was a mistake too, run this again with ${WITHDRAW_FLAG[0]}`
            : `Withdrawn: ${noes}`,
        ]),
    dry_run ? 'This was a dry run, and nothing was changed.' : ending,
  ]
    .map(printable)
    .join('\n');
}

function effectsText({ people, orders, events, spent }: UndoEffects): string[] {
  const listed = (how: 'removed' | 'changed'): string =>
    [
      people[how] > 0 && counted(people[how], 'person', 'people'),
      orders[how] > 0 && `${counted(orders[how], 'order')}${how === 'removed' ? ` (${spent} spent)` : ''}`,
      events[how] > 0 && counted(events[how], 'event'),
    ]
      .filter(Boolean)
      .join(', ');
  const lines = [
    listed('removed') && `Removed: ${listed('removed')}`,
    listed('changed') && `Back to what the other records say: ${listed('changed')}`,
  ].filter(Boolean);
  return lines.length > 0 ? lines : ['No person, order or event depends on it.'];
}

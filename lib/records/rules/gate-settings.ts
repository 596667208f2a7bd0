import { z } from 'zod';
import { withShorthand } from '../../core/config/shorthand.ts';
import { share } from './check-settings.ts';

// These settings are kept apart from gate.ts, which needs the registry of sources, so that a source can import them.

const thresholds = z.strictObject({ max_failure_rate: share.default(0.05), min_score: share.default(0) });

/** The setting `gate`, which is `true` or an object of thresholds. Undefined when the source has no gate. */
export const gateSettings = withShorthand(thresholds.optional(), z.boolean(), (isOn) =>
  isOn ? {} : undefined,
).optional();

export type GateSettings = z.output<typeof thresholds>;

import { TributaryError } from '../../core/errors.ts';
import type { DeliveryResult, Rejection } from './destination.ts';

type Advice =
  /** `waitSeconds` is how long the destination asked to be left alone. */
  | { action: 'retry'; waitSeconds?: number }
  /** Only an operator can mend the fault, and every audience would fail alike. */
  | { action: 'pause' }
  /** This audience is barred or gone. It raises an alert and is retried now and then, while the others go on. */
  | { action: 'block' }
  /** The access token was refused. The call is repeated once with a new token. */
  | { action: 'refresh' }
  /** Some rows spoiled the whole call. The rest are sent again, and if `rejected` names nobody, halving finds them. */
  | { action: 'set_aside'; rejected?: Rejection[] };

interface MessageProgress {
  /**
   * For messages: the ids of the rows that certainly did not go. Any other row might have, and is never tried again.
   */
  unsent?: string[];
  /** For messages: what became of the rows that are not in `unsent`, if that is known. */
  outcome?: DeliveryResult;
}

/** A call to a destination failed. The message is for the operator, and holds no URL, secret or identifier. */
export class DeliveryError extends TributaryError {
  readonly advice: Advice & MessageProgress;

  constructor(message: string, advice: Advice & MessageProgress) {
    super('delivery_failed', message);
    this.advice = advice;
  }
}

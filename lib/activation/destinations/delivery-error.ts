import { TributaryError } from '../../core/errors.ts';
import type { DeliveryResult, Rejection } from './destination.ts';

type Advice =
  /** `waitSeconds` is how long the destination asked to be left alone. */
  | { action: 'retry'; waitSeconds?: number }
  /** Only an operator can mend it, and every audience would fail alike. */
  | { action: 'pause' }
  /** This audience is barred or gone. It alerts and is tried again now and then, while the others go on. */
  | { action: 'block' }
  /** The access token was refused. A new one is tried once. */
  | { action: 'refresh' }
  /** Some rows spoiled the whole call. The rest go again, and if none is named, halving finds them. */
  | { action: 'set_aside'; rejected?: Rejection[] };

interface Progress {
  /** For a message: the rows that certainly did not go. Any other might have, and so is never tried again. */
  unsent?: string[];
  /** For a message: what became of those others, if that is known. */
  outcome?: DeliveryResult;
}

/** A call to a destination failed. The message is for the operator, and holds no URL, secret or identifier. */
export class DeliveryError extends TributaryError {
  readonly advice: Advice & Progress;

  constructor(message: string, advice: Advice & Progress) {
    super('delivery_failed', message);
    this.advice = advice;
  }
}

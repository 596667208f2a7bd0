import { lookUp } from '../../core/values/look-up.ts';
import { type Cells, choiceKey } from './cells.ts';
import type { Meaning, StatusChoice } from './layout.ts';

// The words are written without accents, spaces or WooCommerce's "wc-". A word that shops use in several senses, such
// as "closed" or "returned", is left for the user to explain.
const KNOWN: Record<Exclude<StatusChoice, 'ignored'>, string> = {
  paid: `paid fullypaid paidinfull complete completed shipped dispatched despatched delivered fulfilled processing
    processed succeeded success successful captured settled done finished pickedup collected sent intransit
    awaitingshipment awaitingfulfillment awaitingpickup partiallyshipped partiallyfulfilled
    bezahlt abgeschlossen versendet versandt geliefert zugestellt inbearbeitung erledigt
    paye payee termine terminee expedie expediee livre livree pagado pagada completado completada enviado entregado
    pagato completato spedito consegnato pago concluido entregue betaald voltooid afgerond verzonden geleverd`,
  cancelled: `cancelled canceled void voided failed declined rejected expired paymentfailed
    storniert storno abgebrochen fehlgeschlagen abgelehnt annule annulee echoue echouee cancelado cancelada anulado
    anulada fallido annullato cancellato fallito falhou geannuleerd mislukt`,
  refunded: `refunded fullyrefunded erstattet ruckerstattet zuruckerstattet rueckerstattet rembourse remboursee
    reembolsado reembolsada rimborsato terugbetaald`,
};
/** The statuses of an order that stands, though it may not be paid in full. Such an order counts, as by webhook. */
const STANDING = `pending pendingpayment awaitingpayment unpaid onhold authorized authorised open new placed confirmed
  approved accepted invoiced unfulfilled partiallypaid partiallyrefunded offen ausstehend zahlungausstehend
  teilweiseerstattet enattente pendiente inattesa pendente inafwachting`;

type StatusMeaning = Meaning<StatusChoice>;

const MEANINGS = new Map<string, StatusMeaning>([
  ...Object.entries(KNOWN).flatMap(([choice, words]) => entries(words, choice as StatusChoice, 'known')),
  ...entries(STANDING, 'paid', 'guessed'),
]);

/** Undefined for a status that is not understood. */
export function statusMeaning(text: string): StatusMeaning | undefined {
  if (!text) return { counts_as: 'paid', basis: 'guessed' };
  const word = text.toLowerCase().normalize('NFD').replace(/^wc-/, '');
  return MEANINGS.get(word.replace(/[\p{M}\s_-]/gu, ''));
}

/** How a status counts by default: as paid if it is not understood. A reading keeps only the choices that differ. */
export function usualStatus(text: string): StatusChoice {
  return statusMeaning(text)?.counts_as ?? 'paid';
}

export function statusOf({ reading }: Cells, text: string | null | undefined): StatusChoice {
  return lookUp(reading.statuses ?? {}, choiceKey(text)) ?? usualStatus(text ?? '');
}

function entries(words: string, counts_as: StatusChoice, basis: StatusMeaning['basis']): [string, StatusMeaning][] {
  return words.split(/\s+/).map((word) => [word, { counts_as, basis }]);
}

package store

import "github.com/foyer-sso/foyer/shared/storage/table"

// On DynamoDB an item costs twice as much in a transaction as by itself. These methods are for
// the items that every login writes, and that gain nothing from being in its transaction.

// Ahead lets what fn writes be stored before the rest of tx, and stay if the rest then fails. It is for
// writes that do no harm alone, such as a secret that nobody has been told. The commit still fails if one of them does.
// A record that tx also writes outside fn stays in the transaction.
func (tx *Tx) Ahead(fn func()) { tx.apart(table.Before, fn) }

// Afterwards lets what fn writes be stored after the rest of tx, and be lost if that fails.
func (tx *Tx) Afterwards(fn func()) { tx.apart(table.After, fn) }

func (tx *Tx) apart(step table.Step, fn func()) {
	ops, hints := len(tx.ops), len(tx.hints)
	fn()
	setStep(tx.ops[ops:], step)
	setStep(tx.hints[hints:], step)
}

// HintsAhead is Ahead for only the hints that fn writes. Its other writes stay in the transaction.
func (tx *Tx) HintsAhead(fn func() error) error {
	hints := len(tx.hints)
	err := fn()
	setStep(tx.hints[hints:], table.Before)
	return err
}

func setStep(ops []table.Op, step table.Step) {
	for i := range ops {
		ops[i].Step = step
	}
}

// witnesses reports whether finding op's item at its revision shows that the whole transaction applied.
func witnesses(op table.Op) bool { return op.Action == table.Put && op.Step == table.Together }

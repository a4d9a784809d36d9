// Package cost pins what each flow asks of AWS, so that it cannot grow unnoticed. With -v it lists every call to the table.
package cost

import (
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/costtest"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
)

// use is that of one returning user, with warm caches.
type use struct{ TableCalls, ReadUnits, WriteUnits, KMSCalls, OutboxRecords int }

// pinned is behind the prices in docs/reference/performance.md. A write unit is $0.63 a million, and a call to KMS $3.
var pinned = map[string]use{
	"Handoff":                             {10, 7, 10, 1, 1},
	"Password page":                       {21, 8, 17, 1, 1},
	"Password API, with tokens":           {17, 6, 14, 1, 1},
	"Passkey":                             {14, 9, 14, 1, 1},
	"OIDC":                                {9, 7, 9, 1, 1},
	"SAML":                                {16, 14, 17, 1, 1},
	"LDAP":                                {18, 8, 16, 1, 1},
	"Code flow":                           {6, 6, 3, 2, 0},
	"Launcher click":                      {6, 7, 5, 1, 0},
	"Refresh":                             {4, 5, 2, 2, 0},
	"Userinfo":                            {1, 4, 0, 0, 0},
	"OIDC and code flow, no products":     {16, 12, 13, 2, 1},
	"The same, with opaque access tokens": {16, 12, 13, 1, 1},
}

func TestEachFlowUsesNoMoreOfAWSThanItDid(t *testing.T) {
	var meter costtest.Meter
	s := foyertest.Start(t, foyertest.Host("localhost"), foyertest.Parts(meter.Wrap))
	for _, f := range costtest.Flows {
		t.Run(f.Name, func(t *testing.T) {
			step := f.Prepare(journey.At(t, s.URL, s.Demo, s.Clock.Now))
			step()
			step()
			meter.Take()
			calls, bill := s.Count(step), meter.Take()
			t.Log("each call, with its units:\n" + strings.Join(bill.Calls, "\n"))
			if got := (use{calls.Table, bill.Reads, bill.Writes, calls.Signatures + calls.Sealing, bill.Streamed}); got != pinned[f.Name] {
				t.Errorf("got %+v, want %+v", got, pinned[f.Name])
			}
		})
	}
}

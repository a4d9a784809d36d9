package setuplink

import (
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
)

// Exchange is sso.Exchange. This package does not import that one, which links the SAML and LDAP libraries.
type Exchange struct {
	ReturnURL string `json:"returnUrl"`
	Salt      string `json:"salt,omitempty"`
	RequestID string `json:"requestId,omitempty"`
}

// trial is a test login under way: first at the provider, then with its Outcome on the way back to the portal.
type trial struct {
	LinkID   string   `json:"linkId"`
	Revision int      `json:"revision"`
	Exchange Exchange `json:"exchange,omitzero"`
	Outcome  *Test    `json:"outcome,omitempty"`
}

const (
	trialPrefix     = "test_"
	trialLifetime   = 30 * time.Minute
	receiptLifetime = time.Minute
)

var (
	trials   = ticket.New[trial]("setup-test", trialPrefix)
	receipts = ticket.New[trial]("setup-test-receipt", "")

	errStale = fault.New(fault.Invalid, "this test has expired, is over, or was of earlier settings: go back to the set-up and test again").
			WithCode("SETUP_TEST_STALE")
)

// IsTest reports whether the state in a provider's answer is that of a test login.
func IsTest(state string) bool { return strings.HasPrefix(state, trialPrefix) }

// StartTest has ask make a login request with the state. If that fails at the provider, the failure is the test's outcome.
func (p *Portal) StartTest(ctx context.Context, ask func(draft *connection.Connection, state string) (Exchange, error)) error {
	return p.change(ctx, func(tx *store.Tx, l *Link) error {
		if l.Summary() == "" {
			return errNoDetails
		}
		state := secret.New(trialPrefix)
		x, err := ask(l.Draft, state)
		if f := upstream.FailureIn(err); f != nil {
			l.Test = &Test{Failure: f}
			return l.put(ctx, tx, "tested")
		} else if err != nil {
			return err
		}
		trials.IssueAs(tx, state, trial{LinkID: l.ID, Revision: l.Revision, Exchange: x}, trialLifetime)
		return nil
	})
}

// Verify checks a provider's answer to a test login.
type Verify func(space store.Space, draft *connection.Connection, x Exchange) (upstream.Profile, error)

// AnswerTest takes the answer that reached the callback of the connection draftID. It returns a receipt, which only a browser
// that holds the link can bring to CollectTest: a SAML answer has no cookies, and may be that of someone who was sent the request.
func AnswerTest(ctx context.Context, env *app.Env, draftID, state string, verify Verify) (linkID, receipt string, err error) {
	t, err := trials.Find(ctx, env.DB.Deployment(), state)
	if err != nil {
		return "", "", ticket.Reword(err, errStale)
	}
	p, err := load(ctx, env, t.TenantID, t.Payload.LinkID)
	if err != nil {
		return "", "", err
	}
	if p.Link.Revision != t.Payload.Revision || p.Link.Draft.ID != draftID {
		return "", "", errStale
	}
	profile, err := verify(p.Space, p.Link.Draft, t.Payload.Exchange)
	outcome, err := p.judge(ctx, profile, err)
	if err != nil {
		return "", "", err
	}
	err = p.Space.Update(ctx, func(tx *store.Tx) error {
		receipt = receipts.Issue(tx, trial{LinkID: p.Link.ID, Revision: p.Link.Revision, Outcome: outcome}, receiptLifetime)
		return ticket.Reword(trials.Spend(ctx, tx, t), errStale)
	})
	return p.Link.ID, receipt, err
}

// judge makes a real login's checks, but for the domain's: that may be verified later, and Ready asks for it.
func (p *Portal) judge(ctx context.Context, profile upstream.Profile, err error) (*Test, error) {
	if err == nil {
		c := *p.Link.Draft
		email, _ := valid.Email("email", profile.Email) // An invalid address is reported by Admit, below.
		c.Domains = []string{valid.DomainOf(email)}
		if _, err = c.Admit(ctx, p.Space, profile); err == nil {
			profile.Email = email
		}
	}
	f := upstream.FailureIn(err)
	if err != nil && f == nil {
		return nil, err
	}
	return &Test{Profile: excerpt(profile), Failure: f}, nil
}

// excerpt bounds what is kept to show, whatever a provider sends.
func excerpt(p upstream.Profile) upstream.Profile {
	const most, longest, budget = 20, 200, 24 << 10
	size := 0
	clip := func(values []string) (kept []string) {
		for i, v := range values {
			if i == most || size > budget {
				return append(kept, "…")
			}
			kept = append(kept, valid.Clip(v, longest))
			size += len(kept[i])
		}
		return kept
	}
	short := upstream.Profile{
		Subject: valid.Clip(p.Subject, longest), Email: valid.Clip(p.Email, valid.MaxEmail), Name: valid.Clip(p.Name, longest),
		EmailVerified: p.EmailVerified, Groups: clip(p.Groups), GroupsUnknown: p.GroupsUnknown, Attributes: map[string][]string{},
	}
	for _, name := range slices.Sorted(maps.Keys(p.Attributes)) {
		if size += len(name) + 1; size <= budget {
			short.Attributes[valid.Clip(name, longest)] = clip(p.Attributes[name])
		}
	}
	return short
}

// CollectTest makes the outcome behind a receipt the link's Test.
func (p *Portal) CollectTest(ctx context.Context, receipt string) error {
	t, err := receipts.Find(ctx, p.Space, receipt)
	if err != nil {
		return ticket.Reword(err, errStale)
	}
	return p.change(ctx, func(tx *store.Tx, l *Link) error {
		if t.Payload.LinkID != l.ID || t.Payload.Revision != l.Revision {
			return errStale
		}
		if err := receipts.Spend(ctx, tx, t); err != nil {
			return ticket.Reword(err, errStale)
		}
		l.Test = t.Payload.Outcome
		return l.put(ctx, tx, "tested")
	})
}

package erasure

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/apps/workspace"
	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/lazy"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/connections/setuplink"
	"github.com/foyer-sso/foyer/shared/connections/signinlog"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Placeholder stands for an erased address inside other text.
const Placeholder = "[erased]"

// redacting is a step that rewrites each record which redact changes.
func redacting[T any](p *person, kind store.Untyped, prefix string, redact func(context.Context, *T) error) step {
	return paged(p.space, kind, prefix, func(ctx context.Context, entries []store.Entry) error {
		return each(entries, func(e store.Entry, record *T) error {
			before, failure := json.Marshal(record)
			if err := cmp.Or(failure, redact(ctx, record)); err != nil {
				return err
			}
			if after, err := json.Marshal(record); err != nil || bytes.Equal(before, after) {
				return err
			}
			tx := p.space.Begin()
			if err := kind.Replace(tx, e, record); err != nil {
				return err
			}
			return tx.Commit(ctx) // After a conflict the page is read again.
		})
	})
}

// has reports whether an address was the person's, and has not passed to another user.
func (p *person) has(ctx context.Context, text string) (bool, error) {
	address := valid.Lower(strings.TrimSpace(text))
	if !slices.Contains(p.Addresses, secret.Hash(address)) {
		return false, nil
	}
	if _, known := p.held[address]; !known {
		holder, err := directory.HolderOf(ctx, p.space, address)
		if err != nil {
			return false, err
		}
		p.held[address] = holder != nil
	}
	return !p.held[address], nil
}

// addressLike finds an address together with whatever may be stuck to its front, as in mail=ada@example.com.
var addressLike = lazy.Regexp(`[^\s"<>(),;:@\[\]\\]+@[\pL\pN.-]*[\pL\pN]`)

// strike replaces the person's addresses wherever they stand in the texts.
func (p *person) strike(ctx context.Context, texts ...*string) (err error) {
	for _, text := range texts {
		if !strings.Contains(*text, "@") {
			continue
		}
		*text = addressLike().ReplaceAllStringFunc(*text, func(found string) string {
			for start := 0; ; {
				theirs, failure := p.has(ctx, found[start:])
				if err = cmp.Or(err, failure); theirs {
					return found[:start] + Placeholder
				}
				stuck := strings.IndexAny(found[start:], stuckOn)
				if stuck < 0 {
					return found
				}
				start = len(found) - len(strings.TrimLeft(found[start+stuck:], stuckOn))
			}
		})
	}
	return err
}

// stuckOn are the signs that can part an address from the text before it.
const stuckOn = "=/?&|*'`“‘«"

// namesPerson reports whether the target's Name is a person's address or name.
func namesPerson(t audit.Target) bool {
	return slices.Contains([]string{"user", "session", "scim_user", "invitation"}, t.Type)
}

// event keeps what happened, when, and the ids. It keeps the name and IP of anyone else who acted.
func (p *person) event(ctx context.Context, e *audit.Event) error {
	named, err := p.has(ctx, e.Target.Name)
	if err != nil {
		return err
	}
	about := e.UserID == p.UserID || e.Target.ID == p.UserID || (named && e.UserID == "")
	// A client calls from the person's own device as often as from a server.
	if e.Actor.ID == p.UserID {
		e.Actor.Name, e.IP = "", ""
	} else if about && (e.Actor.Type == caller.Anonymous || e.Actor.Type == caller.Client) {
		e.IP = ""
	}
	if named || (about && (namesPerson(e.Target) || e.Target.Type == "api_key")) {
		e.Target.Name = ""
	}
	if about {
		for _, name := range personalDetails(e) {
			delete(e.Details, name)
		}
	}
	for name, text := range e.Details {
		if err := p.strike(ctx, &text); err != nil {
			return err
		}
		e.Details[name] = text
	}
	return p.strike(ctx, &e.Target.Name, &e.Actor.Name)
}

// personalDetails are those that hold an address, an IP, or someone's own words about the person.
func personalDetails(e *audit.Event) []string {
	switch {
	case e.Type == "email.changed":
		return []string{"from"}
	case e.Is("device.*"):
		return []string{"deviceIp"}
	case e.Type == "scim.parts_ignored":
		return []string{"reasons"}
	case e.Is("impersonation.*"), e.Is("login_hook.*"):
		return []string{"reason"}
	}
	return nil
}

func (p *person) trace(ctx context.Context, t *signinlog.Trace) error {
	claimed, err := p.has(ctx, t.Email)
	typed, failure := p.has(ctx, t.Typed)
	if err := cmp.Or(err, failure); err != nil {
		return err
	}
	if t.UserID == p.UserID || (t.UserID == "" && (claimed || (typed && t.Email == ""))) {
		t.Email, t.Typed, t.IP, t.Expected, t.Arrived = "", "", "", "", ""
	}
	return p.strike(ctx, &t.Email, &t.Typed, &t.Expected, &t.Arrived, &t.Remedy)
}

// session keeps the record, which has ended with its user, so that its clients are still told.
func (p *person) session(ctx context.Context, s *session.Session) error {
	if there := s.Upstream.SAML; there != nil {
		if err := principalRecords.Remove(ctx, p.space, session.PrincipalID(s.Upstream.ConnectionID, there.Provider, there.NameID)); err != nil {
			return err
		}
	}
	s.IP, s.Country, s.City, s.UserAgent, s.Claims = "", "", "", "", nil
	s.Upstream.Subject, s.Upstream.Groups, s.Upstream.SAML = "", nil, nil
	if s.Impersonation != nil {
		s.Impersonation.Reason = ""
	}
	return nil
}

// setupLink keeps the domain of the person's test login, which decides what the link may claim.
func (p *person) setupLink(ctx context.Context, l *setuplink.Link) error {
	mailed, err := p.has(ctx, l.Email)
	if mailed {
		l.Email, l.Unmailed = "", false
	}
	if l.Test == nil || err != nil {
		return err
	}
	tested, err := p.has(ctx, l.Test.Profile.Email)
	if tested {
		l.Test.Profile = upstream.Profile{Subject: Placeholder, Email: "erased@" + l.Test.Domain()}
	}
	if f := l.Test.Failure; f != nil && err == nil {
		return p.strike(ctx, &f.Expected, &f.Arrived, &f.Remedy)
	}
	return err
}

// workspaceRecord leaves the Ref, which is the product's own key.
func (p *person) workspaceRecord(ctx context.Context, r *workspace.Record) error {
	return p.strike(ctx, &r.Title, &r.Body)
}

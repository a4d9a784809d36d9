// Package signin is the one way to a session. Every door calls SignIn, so none
// can forget enforcement, a deactivated user, a second factor or the audit record.
package signin

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/metrics"
	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/signinlog"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
)

// Result is a new session.
type Result struct {
	*session.Live
	Cookies session.Cookies
	// Created says that the user is new.
	Created bool
}

// Hook adds to a sign-in's transaction: it spends the ticket, issues a code, or
// changes l.User. It runs after every check, and again after a conflict.
type Hook func(tx *store.Tx, l *session.Live) error

// SignIn links or creates the user, reconciles memberships, applies policy and
// stores a session, all or nothing. It records a refusal. The hook may be nil.
func SignIn(ctx context.Context, space store.Space, a Attempt, hook Hook) (*Result, error) {
	t, err := tenant.GetOrAdmins(ctx, space)
	if err != nil {
		return nil, err
	}
	var s *signIn
	r, counted := &review{hook: t.LoginHook}, false
	err = r.around(ctx, a.Env, space, func(tx *store.Tx) error {
		s = &signIn{Attempt: a, tx: tx, tenant: t, review: r, counted: &counted}
		return s.run(ctx, hook)
	})
	if fault.Refused(err) {
		failure := Failure{Door: a.Door, Email: a.Claim.Email, ConnectionID: a.Upstream.ConnectionID, Err: err}
		if s.was != nil {
			failure.UserID, failure.Email = s.was.ID, s.was.Email
		}
		Failed(ctx, space, failure)
	} else if err != nil {
		metrics.From(ctx).Login(string(a.Door), metrics.Failed)
	}
	switch {
	case err != nil:
		return nil, err
	case s.result == nil:
		a.UserID, a.Epoch, a.Register = s.user.ID, s.user.Epoch, nil
		return nil, &SecondFactorError{User: s.user, Resume: a}
	}
	metrics.From(ctx).Login(string(a.Door), metrics.Succeeded)
	return s.result, nil
}

// signIn is one try at the transaction.
type signIn struct {
	Attempt
	tx        *store.Tx
	tenant    *tenant.Tenant
	was, user *directory.User
	org       *directory.Organization
	via       *connection.Connection
	previous  *session.Session
	review    *review
	result    *Result
	// counted says that an earlier try has taken the new user from the connection's ration.
	counted *bool
}

func (s *signIn) run(ctx context.Context, hook Hook) error {
	if err := s.identify(ctx); err != nil {
		return err
	}
	if err := s.grant(); err != nil {
		return err
	}
	lifetime := min(cmp.Or(s.Lifetime, DefaultLifetime), DefaultLifetime)
	l := &session.Live{Session: session.New(ctx, s.tx.Space, s.user.ID, lifetime), Space: s.tx.Space, Tenant: s.tenant, User: s.user}
	l.Door, l.SecondFactor, l.Methods, l.Upstream = s.Door, s.SecondFactor, s.Methods, s.Upstream
	l.OrgID, l.Confined = s.OrgID, s.Confined
	if err := s.enter(ctx, l); err != nil {
		return err
	}
	s.impersonate(l)
	ctx = l.Act(ctx)
	if err := cmp.Or(s.ration(ctx), s.settleOwnership(ctx)); err != nil {
		return err
	}
	if l.OneFactorOnly() && (s.user.HasSecondFactor || session.RequiresSecondFactor(s.tenant, s.user) || l.Org != nil && l.Org.RequireSecondFactor) {
		return directory.PutUser(ctx, s.tx, s.was, s.user)
	}
	if s.Door.Spec().ProvesMailbox && s.user.EmailState().Vouched() && s.user.Email == valid.Lower(s.Claim.Email) {
		s.user.RaiseEmailState(directory.EmailVerified)
	}
	if err := s.review.apply(ctx, s.tx, l, s.was == nil, hook); err != nil {
		return err
	}
	if err := directory.PutUser(ctx, s.tx, s.was, s.user); err != nil {
		return err
	}
	if err := l.TakeOver(ctx, s.tx, session.Browser{Cookie: s.PreviousCookie, Previous: s.previous, Device: s.Device}); err != nil {
		return err
	}
	l.Epoch = s.user.Epoch
	s.result = &Result{Live: l, Cookies: l.IssueCookies(s.tx.Space), Created: s.was == nil}
	l.Put(s.tx)
	return s.record(ctx, l)
}

// record puts the audit event in the transaction. Its index entries and the trace are cheaper outside it:
// an entry whose event is missing is passed over, and a trace only helps to find faults.
func (s *signIn) record(ctx context.Context, l *session.Live) error {
	s.tx.Afterwards(func() {
		signinlog.Succeeded(ctx, s.tx, signinlog.Subject{Door: s.Door, ConnectionID: s.Upstream.ConnectionID, Email: s.user.Email, UserID: s.user.ID})
	})
	return s.tx.HintsAhead(func() error {
		return audit.Record(ctx, s.tx, audit.Event{
			Type: audit.SignInSucceeded, Target: audit.Target{Type: "session", ID: l.ID}, UserID: s.user.ID, OrgID: l.OrgID,
			Details: details(s.Door, s.Upstream.ConnectionID),
		})
	})
}

// impersonate confines the session to the organization that it has entered, if the attempt is support staff's.
func (s *signIn) impersonate(l *session.Live) {
	if s.Impersonation != nil {
		l.Confined, l.Impersonation = true, new(*s.Impersonation)
		l.Impersonation.Until = l.BrowserExpires
	}
}

func (s *signIn) identify(ctx context.Context) (err error) {
	var via *connection.Connection
	reads := []store.Read{directory.OrganizationInto(s.OrgID, &s.org), connection.Into(s.Upstream.ConnectionID, &via)}
	if tenantID, id := session.Claimed(s.PreviousCookie); tenantID == s.tenant.ID {
		reads = append(reads, session.Into(id, &s.previous))
	}
	switch {
	case s.Register != nil:
		return s.register(ctx, reads)
	case s.UserID != "":
		if err := s.tx.Load(ctx, append(reads, directory.UserInto(s.UserID, &s.was))...); err != nil {
			return err
		}
		if s.was == nil {
			return ErrUnknownUser
		}
		s.user = s.was.Clone()
	case s.Claim.Subject == "" || s.Claim.Source == "" || s.tenant.ID == tenant.Admins:
		return ErrUnknownUser // No claim names an administrator.
	default:
		if s.was, s.user, err = directory.Resolve(ctx, s.tx.Space, s.Claim, reads...); err != nil {
			return err
		}
	}
	if s.via = via; s.Upstream.ConnectionID != "" && !via.Continues(s.ConnectionEpoch) {
		return connection.ErrInactive
	}
	if err := via.Inherit(ctx, s.tx.Space, s.user, true); err != nil {
		return err
	}
	switch {
	case via != nil && !via.Covers(s.user.Email):
		return connection.ErrOutsideDomains // The subject is known, and the provider has named another address.
	case s.was == nil && !s.Create:
		return ErrUnknownUser
	case s.user.Barred() || (s.OrgID != "" && s.user.BlockedIn(s.OrgID)):
		return ErrDisabled
	case via != nil && !via.Partner && len(s.user.Deletions) > 0 && s.was.Subject(via.Source()) == "":
		return ErrDisabled // Only the address leads to this user, whom a directory has deleted. It may be a newcomer's by now.
	case s.user.ID == cmp.Or(s.UserID, s.EpochOf) && s.user.Epoch != s.Epoch:
		return ErrStale
	}
	return nil
}

func (s *signIn) register(ctx context.Context, reads []store.Read) (err error) {
	if err := s.tx.Load(ctx, reads...); err != nil {
		return err
	}
	if s.user, s.org, err = s.Register(s.tx); s.org != nil {
		s.OrgID = s.org.ID
	}
	return err
}

func (s *signIn) grant() error {
	grants := slices.Clone(s.Grants)
	if s.TracksRole {
		s.trackRole(grants)
	}
	provisioned := s.user.DirectoryRoles[s.Claim.Source]
	s.Role = cmp.Or(provisioned, s.Role)
	for i, g := range grants {
		if s.Confined && g.OrgID != s.OrgID {
			return session.ErrConfined
		}
		if m := s.user.Membership(g.OrgID); g.Role == "" && (m == nil || m.Source != s.Claim.Source) {
			grants[i].Role = s.DefaultRole
		}
		if s.Confined && provisioned != "" {
			grants[i].Role = provisioned
		}
	}
	switch {
	case s.Confined && !s.Create && s.user.Seat(s.OrgID) == nil:
		return ErrUnknownUser
	case !s.Confined && s.was == nil:
		s.user.Role = cmp.Or(s.Role, s.DefaultRole)
	case !s.Confined && s.Role != "":
		s.user.Role = s.Role
	}
	if s.Reconcile {
		s.user.Reconcile(s.Claim.Source, grants)
		return nil
	}
	for _, g := range grants {
		s.user.Grant(s.Claim.Source, g)
	}
	return nil
}

// trackRole notes the role that the source asserts, and falls back to the default where it no longer asserts one.
func (s *signIn) trackRole(grants []directory.Grant) {
	u, source := s.user, s.Claim.Source
	last, held := u.AssertedRoles[source], u.Role
	if m := u.Membership(s.OrgID); s.Confined && m != nil {
		held = m.Role
	}
	delete(u.AssertedRoles, source)
	switch {
	case s.Role != "" && u.AssertedRoles == nil:
		u.AssertedRoles = map[directory.Source]string{source: s.Role}
	case s.Role != "":
		u.AssertedRoles[source] = s.Role
	case last != "" && last == held:
		s.Role = cmp.Or(s.DefaultRole, role.Member)
	}
	if s.Confined && len(grants) == 1 {
		grants[0].Role = s.Role
	}
}

// enter chooses the organization. A member is never let in outside all of
// them, since that would get round their enforcement and their blocks.
func (s *signIn) enter(ctx context.Context, l *session.Live) error {
	if s.OrgID != "" {
		if s.org == nil {
			return session.ErrNotMember
		}
		return l.Enter(s.org)
	}
	var ids []string
	for _, g := range s.Grants {
		ids = append(ids, g.OrgID)
	}
	// The user's choice goes first, unless the source names organizations and leaves that one out.
	if slices.Contains(ids, s.user.ChosenOrgID) {
		ids = slices.Insert(ids, 0, s.user.ChosenOrgID)
	}
	if err := l.EnterFirst(ctx, append(ids, s.user.Organizations()...)); err != nil || l.Org != nil {
		return err
	}
	if len(s.user.Blocks) > 0 {
		return ErrDisabled
	}
	return l.Enter(nil)
}

// Failure is a sign-in that was refused.
type Failure struct {
	Door tenant.Door
	// Email is the address that was claimed, and UserID its user, where they are known.
	Email, UserID string
	ConnectionID  string
	Err           error
}

// Failed records a refusal that a door made before it could call SignIn. The
// refusal stands whether or not the record can be written.
func Failed(ctx context.Context, space store.Space, f Failure) {
	refused := fault.Refused(f.Err)
	if !refused && upstream.FailureIn(f.Err) == nil || errors.Is(f.Err, ErrSecondFactor) {
		return
	}
	ctx, cancel := caller.CleanUp(ctx) // A failure that took all of the request's time is recorded too.
	defer cancel()
	outcome := metrics.Failed
	if refused {
		outcome = metrics.Refused
	}
	metrics.From(ctx).Login(string(f.Door), outcome)
	if !throttle.MayRecord(ctx) {
		return
	}
	// A provider that gave no answer leaves a trace, but decided nothing to audit.
	if !signinlog.Failed(ctx, space, signinlog.Subject{Door: f.Door, ConnectionID: f.ConnectionID, Email: f.Email, UserID: f.UserID}, f.Err) || !refused {
		return
	}
	e := audit.Event{Type: audit.SignInFailed, UserID: f.UserID, Details: details(f.Door, f.ConnectionID)}
	e.Details["reason"] = fault.From(f.Err).Code
	// Anything else may be a password that was typed into the wrong field.
	if email, err := valid.Email("email", f.Email); err == nil {
		e.Target = audit.Target{Type: "user", ID: f.UserID, Name: email}
	}
	_ = space.Update(ctx, func(tx *store.Tx) error { return audit.Record(ctx, tx, e) })
}

func details(door tenant.Door, connectionID string) map[string]string {
	d := map[string]string{"door": string(door)}
	if connectionID != "" {
		d["connectionId"] = connectionID
	}
	return d
}

package delegation_test

import (
	"slices"
	"strings"
	"time"
)

// The reference follows the manual, and shares no code with Foyer. Foyer ends things by counters that it compares at
// each use. The reference marks each thing as it ends, so that a mistake in one is unlikely to be in the other.

// The lifetimes that the manual gives as defaults.
const (
	codeLifetime    = 5 * time.Minute
	deviceLifetime  = 10 * time.Minute
	accessLifetime  = 15 * time.Minute
	refreshLifetime = 7 * 24 * time.Hour
	maxActors       = 5
)

// permissions is a set of the resource's.
type permissions uint8

const (
	read permissions = 1 << iota
	write
	remove
	everything = read | write | remove
)

func (p permissions) names() []string {
	names := []string{}
	for i, name := range []string{"read", "write", "delete"} {
		if p&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return names
}

func (p permissions) String() string {
	return strings.Join(slices.Sorted(slices.Values(p.names())), " ")
}

func (p permissions) covers(other permissions) bool { return other&^p == 0 }

// The organizations. A SCIM directory keeps corp's members, and an administrator keeps other's.
const (
	corp = iota
	other
)

const (
	member, admin = "member", "admin"
	// auditor is a role of other's own.
	auditor = "auditor"
)

type client struct {
	id, secret                    string
	firstParty, offline, disabled bool
	may                           permissions
}

type person struct {
	id, scimID, email, password string
	disabled, erased            bool
	// roles has "" for an organization that the person is not in. blocked is the directory's deactivation, in corp.
	roles   [2]string
	blocked bool
}

func (p *person) seated(org int) bool {
	return !p.disabled && !p.erased && p.roles[org] != "" && (org != corp || !p.blocked)
}

type session struct {
	person *person
	org    int
	began  time.Time
	// until is set if support staff are signed in as the person.
	until time.Time
	// entered has the organizations that it has been in, and lost those that it can never enter again.
	entered, lost [2]bool
	ended         bool
}

func (s *session) impersonated() bool { return !s.until.IsZero() }

type consent struct {
	scope, offline permissions
	// named means that it covers the scope offline_access. A client may ask for that even if it can get no offline grant.
	named bool
	// doubtful is set once the person has left the organization. The manual does not say whether they are asked again if they return.
	doubtful bool
}

type consentKey struct {
	person *person
	org    int
	client *client
}

// grant is a code or an allowed device, and then the family of tokens that it bought.
type grant struct {
	consentKey
	session *session
	scope   permissions
	// offline takes effect when the grant is redeemed. Until then it rests on its session like any other.
	offline, redeemed, ended bool
	// expires is that of its code, and then of its newest refresh token.
	expires time.Time
}

func (g *grant) detached() bool { return g.offline && g.redeemed }

type accessToken struct {
	grant   *grant
	holder  *client
	scope   permissions
	expires time.Time
	// exchanges counts the clients in its act claim.
	exchanges int
	revoked   bool
}

// credential is a customer's key or service client.
type credential struct {
	org     int
	sponsor *person
	scope   permissions
	ended   bool
}

type policy struct {
	mode     string
	approved []*client
}

func (p policy) admits(c *client) bool {
	return c.firstParty || p.mode == "any" || p.mode == "approved" && slices.Contains(p.approved, c)
}

type reference struct {
	now           func() time.Time
	roles         map[string]permissions
	policies      [2]policy
	impersonation bool
	consents      map[consentKey]*consent
	sessions      []*session
	grants        []*grant
	credentials   []*credential
}

func (r *reference) before(t time.Time) bool { return r.now().Before(t) }

func (r *reference) mayDo(p *person, org int) permissions { return r.roles[p.roles[org]] }

func (r *reference) live(s *session) bool {
	return !s.ended && (!s.impersonated() || r.before(s.until))
}

// enter reports whether the session can work in the organization, and notes that it has.
func (r *reference) enter(s *session, org int) bool {
	open := r.live(s) && s.person.seated(org) && !s.lost[org] && (!s.impersonated() || org == s.org)
	s.entered[org] = s.entered[org] || open
	return open
}

func (r *reference) inForce(g *grant) bool {
	return !g.ended && (g.detached() || r.live(g.session))
}

// usable reports whether the grant's code or newest refresh token buys tokens.
func (r *reference) usable(g *grant) bool { return r.inForce(g) && r.before(g.expires) }

// mustAsk reports whether the client needs a consent that the person has not given.
func (r *reference) mustAsk(k consentKey, scope permissions, offline bool) bool {
	given := r.consents[k]
	scope &= k.client.may
	switch {
	case k.client.firstParty:
		return false
	case given == nil || !given.scope.covers(scope):
		return true
	}
	return offline && (!given.named || k.client.offline && !given.offline.covers(scope))
}

// allow records the person's yes, or that none was needed.
func (r *reference) allow(s *session, k consentKey, scope permissions, offline bool, expires time.Time) *grant {
	g := &grant{consentKey: k, session: s, scope: scope & k.client.may, offline: offline && k.client.offline && !s.impersonated(), expires: expires}
	r.grants = append(r.grants, g)
	if k.client.firstParty {
		return g
	}
	if r.consents[k] == nil {
		r.consents[k] = &consent{}
	}
	given := r.consents[k]
	given.scope, given.named = given.scope|g.scope, given.named || offline
	if g.offline {
		given.offline |= g.scope
	}
	return g
}

// issue gives the grant its next tokens.
func (r *reference) issue(g *grant) *accessToken {
	g.redeemed, g.expires = true, r.now().Add(refreshLifetime)
	t := &accessToken{grant: g, holder: g.client, scope: g.scope & r.mayDo(g.person, g.org), expires: r.now().Add(accessLifetime)}
	if s := g.session; s.impersonated() && s.until.Before(t.expires) {
		t.expires = s.until
	}
	return t
}

// describe is what introspection must say of a token.
func (r *reference) describe(t *accessToken) (scope permissions, active bool) {
	return t.scope & r.mayDo(t.grant.person, t.grant.org), r.inForce(t.grant) && r.before(t.expires) && !t.revoked && !t.holder.disabled
}

// exchange returns nil if it is refused. An empty scope asks for all that can be had.
func (r *reference) exchange(t *accessToken, c *client, scope permissions) *accessToken {
	most, active := r.describe(t)
	most &= c.may
	actors := t.exchanges
	if t.grant.session.impersonated() {
		actors++
	}
	if !active || c.disabled || c != t.holder && !c.firstParty || !most.covers(scope) || actors == maxActors {
		return nil
	}
	if scope == 0 {
		scope = most
	}
	return &accessToken{grant: t.grant, holder: c, scope: scope, expires: t.expires, exchanges: t.exchanges + 1}
}

// revoke ends a token from an exchange alone, and any other with its family.
func (t *accessToken) revoke() {
	t.revoked, t.grant.ended = true, t.grant.ended || t.exchanges == 0
}

// allows is what a credential that has not ended may do.
func (r *reference) allows(c *credential) permissions {
	if c.sponsor == nil {
		return c.scope
	}
	return c.scope & r.mayDo(c.sponsor, c.org)
}

func (r *reference) endGrants(when func(*grant) bool) {
	for _, g := range r.grants {
		g.ended = g.ended || when(g)
	}
}

// revokeSession is a sign-out that also ends the offline grants which were made in the session.
func (r *reference) revokeSession(s *session) {
	s.ended = true
	r.endGrants(func(g *grant) bool { return g.session == s })
}

// signOutEverywhere leaves one session, if keep is set. It leaves no offline grant, and every credential.
func (r *reference) signOutEverywhere(p *person, keep *session) {
	for _, s := range r.sessions {
		s.ended = s.ended || s.person == p && s != keep
	}
	r.endGrants(func(g *grant) bool { return g.person == p && g.detached() })
}

// leave ends, for good, all that the person had in an organization.
func (r *reference) leave(p *person, org int) {
	for _, s := range r.sessions {
		if s.person == p {
			s.lost[org] = s.lost[org] || s.entered[org]
			s.ended = s.ended || s.org == org
		}
	}
	r.endGrants(func(g *grant) bool { return g.person == p && g.org == org })
	for _, c := range r.credentials {
		c.ended = c.ended || c.sponsor == p && c.org == org
	}
	for k, c := range r.consents {
		c.doubtful = c.doubtful || k.person == p && k.org == org
	}
}

// offboard is a deactivation by hand, or an erasure.
func (r *reference) offboard(p *person) {
	r.leave(p, corp)
	r.leave(p, other)
}

func (r *reference) withdraw(k consentKey) {
	delete(r.consents, k)
	r.endGrants(func(g *grant) bool { return g.consentKey == k })
}

// setPolicy ends the grants that the policy forbids. Changing it back restores none.
func (r *reference) setPolicy(org int, p policy) {
	r.policies[org] = p
	for k := range r.consents {
		if k.org == org && !p.admits(k.client) {
			r.withdraw(k)
		}
	}
}

func (r *reference) setImpersonation(on bool) {
	r.impersonation = on
	for _, s := range r.sessions {
		s.ended = s.ended || s.impersonated() && !on
	}
}

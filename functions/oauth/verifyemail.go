package oauth

// sentToVerify is Foyer's own parameter. It keeps a user who does not prove their mailbox from being asked again.
// Forging it gains nothing, because email_verified tells the truth.
const sentToVerify = "foyer_verify"

// wantsVerifiedEmail reports whether the user should be offered to prove their mailbox before the client hears of them.
func (a *authorization) wantsVerifiedEmail() bool {
	u := a.live.User
	return a.Client.VerifyEmail && u.Email != "" && !u.EmailVerifiedFor(a.live.Tenant, a.Client.Owner) &&
		!a.prompts("none") && !a.params.Has(sentToVerify) && !a.env.NoMail
}

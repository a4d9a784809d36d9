package userfile

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strings"
)

// source is one system's way to write a user. Its names are squeezed.
type source struct {
	name string
	// columns maps the system's headings, and wins over columnOf. A heading that maps to "" is not imported.
	columns map[string]string
	// harmless matches the names that are known to bar nobody.
	harmless *regexp.Regexp
	// statuses says of each of the system's own whether it bars the user.
	statuses map[string]bool
	// finish makes the changes to a row that those maps cannot express.
	finish func(*File, record, []field) error
}

// secondFactors is a description in LeftOut.
const secondFactors = "second factors and passkeys"

// errNobody is a row that is no person's, and has been counted in LeftOut.
var errNobody = errors.New("not a user")

var auth0ID = regexp.MustCompile(`^[\w-]+\|.+$`)

var (
	plain = &source{}
	auth0 = &source{
		name:     "Auth0",
		columns:  map[string]string{"id": rowID},
		harmless: regexp.MustCompile(`^(blockedfor|lastpasswordreset|passwordsetdate|passwordhistory|identities|identifiers|tmpisunique)`),
	}
	keycloak = &source{
		name:     "Keycloak",
		columns:  map[string]string{"id": rowID, "username": username},
		harmless: regexp.MustCompile(`^(disableablecredentialtypes|requiredactions|clientroles|clientconsents|access|totp|notbefore)`),
	}
	cognito = &source{
		name:     "Cognito",
		columns:  map[string]string{"sub": rowID, "username": username, "cognitousername": username, "userstatus": status, "cognitouserstatus": status},
		harmless: regexp.MustCompile(`^(identities|mfaoptions)`),
		statuses: map[string]bool{
			"confirmed": false, "unconfirmed": false, "resetrequired": false, "forcechangepassword": false, "externalprovider": false, "compromised": true,
		},
	}
	okta = &source{
		name: "Okta",
		columns: map[string]string{
			"id": rowID, "login": username, "username": username, "profilelogin": username, "userlogin": username, "userstatus": status,
			"profileemail": email, "profilefirstname": firstName, "profilelastname": lastName, "profiledisplayname": name,
			"useremail": email, "userfirstname": firstName, "userlastname": lastName, "userdisplayname": name, "userfullname": name,
			"user": name, "oktausername": username, "oktauserstatus": status, "transitioningtostatus": nextStatus,
		},
		harmless: regexp.MustCompile(`^(user)?(links|credentials|statuschange|activat|passwordchange|lastpasswordchange)`),
		statuses: map[string]bool{
			"provisioned": false, "pendinguseraction": false, "recovery": false, "passwordreset": false, "passwordexpired": false, "staged": true,
			"activating": false,
		},
		finish: finishOkta,
	}
	firebase = &source{
		name:     "Firebase",
		columns:  map[string]string{"localid": rowID, "salt": salt},
		harmless: regexp.MustCompile(`^(provideruserinfo|passwordupdatedat|mfainfo)`),
		finish:   (*File).finishFirebase,
	}
	supabase = &source{
		name: "Supabase",
		columns: map[string]string{
			"id": rowID, "isanonymous": anonymous, "rawusermetadatafullname": name,
			"role": "", // It is a role of PostgreSQL.
		},
		harmless: regexp.MustCompile(`^(role|aud|instanceid)$|^(emailchange|phonechange|confirmation|recovery|reauthentication)`),
		finish:   (*File).finishSupabase,
	}
	django = &source{name: "Django", columns: map[string]string{"id": rowID, "username": username}}
)

// recognise tells a row's source by the names that only it uses.
func recognise(fields []field) *source {
	values := make(map[string]string, len(fields))
	for _, f := range fields {
		values[squeeze(f.name)] = f.value
	}
	has := func(names ...string) bool {
		for _, name := range names {
			if _, found := values[name]; found {
				return true
			}
		}
		return false
	}
	switch {
	case has("localid"):
		return firebase
	case slices.ContainsFunc(fields, func(f field) bool { return columnOf(f.name) == organization }):
		return plain // Someone has made the file for Foyer, so its role is one of Foyer's.
	case has("instanceid", "aud", "rawappmetadata", "rawusermetadata"), has("encryptedpassword") && has("emailconfirmedat", "banneduntil"):
		return supabase
	case has("cognitousername"), has("userstatus") && has("usercreatedate", "sub"):
		return cognito
	case has("profilelogin", "profileemail", "oktausername", "oktauserstatus"), has("status", "userstatus") && has("login", "userlogin", "useremail", "primaryemail"):
		return okta
	case has("issuperuser", "datejoined") && has("password"):
		return django
	case auth0ID.MatchString(cmp.Or(values["userid"], values["id"])):
		return auth0
	}
	return plain
}

func (s *source) columnOf(heading string) string {
	if column, own := s.columns[squeeze(heading)]; own {
		return column
	}
	if strings.HasSuffix(heading, ".") { // An element of a list is not the column that the list is.
		return ""
	}
	return columnOf(heading)
}

// translate rewrites the source's own columns as the common ones.
func (s *source) translate(f *File, r record, fields []field) error {
	r[userID] = cmp.Or(r.get(userID), r.get(rowID))
	if r.get(email) == "" && strings.Contains(r.get(username), "@") {
		r[email] = r[username]
	}
	if barred, known := s.statuses[squeeze(r.get(status))]; known && barred {
		r[status] = disabled
	} else if known {
		r[status] = active
	}
	if s.finish == nil {
		return nil
	}
	return s.finish(f, r, fields)
}

// finishOkta bars a user whose deactivation is under way. Their status changes only when it is done.
func finishOkta(_ *File, r record, _ []field) error {
	if barring.MatchString(squeeze(r.get(nextStatus))) {
		r[status] = disabled
	}
	return nil
}

func (f *File) finishSupabase(r record, _ []field) error {
	if strings.HasPrefix(r.get(passwordHash), `{"key_id"`) {
		return errors.New("the hash is encrypted under a key of the Supabase project: " +
			"add --ignore-column encrypted_password, and use password migration")
	}
	// Supabase scrambles the address of a user whom it deletes.
	if guest, _ := r.flag(anonymous, false); !strings.Contains(r.get(email), "@") && (guest || r.date(deletedAt) != "") {
		return f.nobody("anonymous and deleted users who have no address")
	}
	return nil
}

func (f *File) nobody(what string) error {
	f.LeftOut[what]++
	return errNobody
}

package directory

import (
	"context"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/foyer-sso/foyer/shared/storage/store"
)

const (
	// maxWords bounds the index entries of one record, so that a rename fits in any transaction.
	maxWords = 20
	// maxWordLength is how many letters of a word count.
	maxWordLength = 40
)

// Words splits text into what a search compares: runs of letters and digits, in lower case and without accents, each once.
func Words(text string) []string {
	plain := strings.Map(func(c rune) rune {
		if unicode.Is(unicode.Mn, c) {
			return -1
		}
		return unicode.ToLower(c)
	}, norm.NFD.String(text))
	var words []string
	seen := map[string]bool{}
	for word := range strings.FieldsFuncSeq(plain, func(c rune) bool { return !unicode.In(c, unicode.L, unicode.N, unicode.Mc) }) {
		if letters := []rune(word); len(letters) > maxWordLength {
			word = string(letters[:maxWordLength])
		}
		if !seen[word] {
			words, seen[word] = append(words, word), true
		}
	}
	return words
}

// wordIndex finds records of one kind by the start of any of their words.
type wordIndex[T any] struct {
	records store.Kind[T]
	// entries has one for each word of each record, under entryID.
	entries store.Kind[wordEntry]
	// lists names each record's entries, so that all of them can be removed whatever the record says by then.
	lists store.Kind[wordList]
	id    func(*T) string
	text  func(*T) string
}

// wordEntry says that a record has a word.
type wordEntry struct {
	Word string `json:"word"`
	ID   string `json:"id"`
}

// wordList is the words under which a record is indexed now.
type wordList struct {
	store.Meta
	Words []string `json:"words"`
}

var (
	userWords = wordIndex[User]{
		records: users,
		entries: store.TenantKind[wordEntry]("user-word", store.Sharded),
		lists:   store.TenantKind[wordList]("user-words", store.Spread),
		id:      func(u *User) string { return u.ID },
		text:    func(u *User) string { return u.Email + " " + u.Name + " " + u.GivenName + " " + u.FamilyName },
	}
	organizationWords = wordIndex[Organization]{
		records: organizations,
		entries: store.TenantKind[wordEntry]("organization-word"),
		lists:   store.TenantKind[wordList]("organization-words", store.Spread),
		id:      func(o *Organization) string { return o.ID },
		text:    func(o *Organization) string { return o.OwnNumber() + " " + o.Name + " " + o.Email },
	}
)

// OwnNumber is the customer number, or "" if the organization was given none.
func (o *Organization) OwnNumber() string {
	if o.Number == o.ID {
		return ""
	}
	return o.Number
}

// entryID has a space after the word, which sorts a whole word before the longer ones that start with it.
func entryID(word, id string) string { return word + " " + id }

// wordsOf returns the words that a record is indexed under, sorted.
func (x wordIndex[T]) wordsOf(record *T) []string {
	words := Words(x.text(record))
	return slices.Sorted(slices.Values(words[:min(len(words), maxWords)]))
}

// follow keeps the index in step with a write of the record. A new record's was is empty.
// It reads and writes nothing unless the words have changed.
func (x wordIndex[T]) follow(ctx context.Context, tx *store.Tx, was, now *T) error {
	switch {
	case x.id(was) == "":
		x.write(tx, x.id(now), nil, x.wordsOf(now))
		return nil
	case x.text(was) == x.text(now):
		return nil
	}
	return x.set(ctx, tx, x.id(now), x.wordsOf(now))
}

// set indexes a record under these words and no others. With none, it removes every trace of the record from the index.
func (x wordIndex[T]) set(ctx context.Context, tx *store.Tx, id string, words []string) error {
	list, err := x.lists.Get(ctx, tx.Space, id)
	if err == nil {
		x.write(tx, id, list, words)
	}
	return err
}

// write depends on the list being as it was read, even if there was none. So it cannot cross with the backfill.
func (x wordIndex[T]) write(tx *store.Tx, id string, list *wordList, words []string) {
	if list == nil {
		list = &wordList{}
	}
	for _, word := range list.Words {
		if !slices.Contains(words, word) {
			x.entries.Remove(tx, entryID(word, id))
		}
	}
	for _, word := range words {
		if !slices.Contains(list.Words, word) {
			x.entries.Set(tx, entryID(word, id), &wordEntry{word, id})
		}
	}
	if list.Words = words; len(words) == 0 {
		x.lists.Delete(tx, id, list)
	} else {
		x.lists.Put(tx, id, list)
	}
}

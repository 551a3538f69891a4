package textfile_test

import (
	"encoding/binary"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/gridrep/gridrep/simharness/input"
	"github.com/gridrep/gridrep/simharness/internal/textfile"
)

func decode(t require.TestingT, r io.Reader, encoding string) (text string, guessed bool) {
	reader, err := textfile.NewReader(r, encoding)
	require.NoError(t, err)
	all, err := io.ReadAll(reader)
	require.NoError(t, err)
	return string(all), reader.Guessed()
}

func inUTF16(s string, order binary.AppendByteOrder) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(s)) {
		b = order.AppendUint16(b, unit)
	}
	return string(b)
}

func inUTF32(s string, order binary.AppendByteOrder) string {
	var b []byte
	for _, r := range s {
		b = order.AppendUint32(b, uint32(r))
	}
	return string(b)
}

func TestUnicodeForms(t *testing.T) {
	const want = "file,size\ncafé,1\n東京一😀,2\n"
	for _, mark := range []string{"", "\ufeff"} {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			s := mark + strings.ReplaceAll(want, "\n", end)
			for _, saved := range []string{
				s, inUTF16(s, binary.LittleEndian), inUTF16(s, binary.BigEndian),
				inUTF32(s, binary.LittleEndian), inUTF32(s, binary.BigEndian),
			} {
				got, guessed := decode(t, strings.NewReader(saved), "")
				assert.Equal(t, want, got, "%q", saved)
				assert.False(t, guessed, "%q", saved)
			}
		}
	}
}

func TestCodePagesAndLeftovers(t *testing.T) {
	for _, c := range []struct {
		saved, encoding, want string
		guessed               bool
	}{
		{"caf\xe9 \x80", "", "café €", true},
		{"\x81\x8d", "", "\u0081\u008d", true},
		{"\xcc\xe8\xf0", "windows-1251", "Мир", false},
		{"\ufeffé", "windows-1251", "é", false},
		{"\ufeffa\n\ufeffb\n", "", "a\nb\n", false},
		{"a\r\n\x1a", "", "a\n", false},
		{"", "", "", false},
	} {
		got, guessed := decode(t, strings.NewReader(c.saved), c.encoding)
		assert.Equal(t, c.want, got)
		assert.Equal(t, c.guessed, guessed, "%q", c.saved)
	}
	_, err := textfile.NewReader(strings.NewReader("a"), "klingon")
	assert.ErrorContains(t, err, `unknown encoding "klingon"`)
}

func TestLineEndsAcrossBuffers(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := strings.Repeat("x", rapid.IntRange(4080, 4100).Draw(t, "padding")) +
			rapid.StringOf(rapid.RuneFrom([]rune("a\r\né😀"))).Draw(t, "text")
		got, _ := decode(t, strings.NewReader(s), "")
		assert.Equal(t, strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(s), got)
	})
}

func TestReadFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "grid.yaml")
	require.NoError(t, os.WriteFile(path, []byte("\ufeffa: 1\r\n"), 0o600))
	text, warning, err := textfile.ReadFile(path, 9)
	require.NoError(t, err)
	assert.Equal(t, "a: 1\n", text)
	assert.Nil(t, warning)

	_, _, err = textfile.ReadFile(path, 8)
	require.EqualError(t, err, path+": the file is larger than the limit of 8B")

	require.NoError(t, os.WriteFile(path, []byte("caf\xe9 noir"), 0o600))
	text, warning, err = textfile.ReadFile(path, 100)
	require.NoError(t, err)
	assert.Equal(t, "café noir", text)
	require.ErrorContains(t, warning, path+": the file is not UTF-8")

	require.NoError(t, os.WriteFile(path, []byte("a: 1\nb: \x01"), 0o600))
	_, _, err = textfile.ReadFile(path, 100)
	require.EqualError(t, err, path+":2: this is binary data, not text")

	_, _, err = textfile.ReadFile(dir, 100)
	require.EqualError(t, err, dir+": this is a folder, not a file")

	_, _, err = textfile.ReadFile(filepath.Join(dir, "missing"), 100)
	require.ErrorIs(t, err, fs.ErrNotExist)
	assert.ErrorAs(t, err, new(*input.Error))
}

func FuzzReader(f *testing.F) {
	for _, seed := range []string{"a\r\nb\r", "\xff\xfea\x00\r\x00", "\x00\x00\x00a", "caf\xe9\x1a", "\ufeff\xf0\x9f"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, saved string) {
		text, _ := decode(t, strings.NewReader(saved), "")
		assert.True(t, utf8.ValidString(text))
		assert.False(t, strings.ContainsAny(text, "\r\ufeff"))
		piecewise, _ := decode(t, iotest.OneByteReader(strings.NewReader(saved)), "")
		assert.Equal(t, text, piecewise)
	})
}

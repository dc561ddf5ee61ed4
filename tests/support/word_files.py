"""Word documents for the tests, written as short pieces of XML."""

import io
import zipfile

import docx
from docx.oxml import parse_xml

NAMESPACES = {
    "w": "http://schemas.openxmlformats.org/wordprocessingml/2006/main",
    "m": "http://schemas.openxmlformats.org/officeDocument/2006/math",
    "r": "http://schemas.openxmlformats.org/officeDocument/2006/relationships",
    "mc": "http://schemas.openxmlformats.org/markup-compatibility/2006",
    "wps": "http://schemas.microsoft.com/office/word/2010/wordprocessingShape",
    "v": "urn:schemas-microsoft-com:vml",
    "o": "urn:schemas-microsoft-com:office:office",
}


def append(document, xml):
    declared = " ".join(f'xmlns:{prefix}="{uri}"' for prefix, uri in NAMESPACES.items())
    for element in list(parse_xml(f"<w:body {declared}>{xml}</w:body>")):
        document.element.body.sectPr.addprevious(element)
    return document


def saved(document):
    file = io.BytesIO()
    document.save(file)
    return file.getvalue()


def word_file(xml):
    return saved(append(docx.Document(), xml))


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def run(text, properties=""):
    return f'<w:r><w:rPr>{properties}</w:rPr><w:t xml:space="preserve">{text}</w:t></w:r>'


def raised(text):
    return run(text, '<w:vertAlign w:val="superscript"/>')


def lowered(text):
    return run(text, '<w:vertAlign w:val="subscript"/>')


def paragraph(*runs):
    return f"<w:p>{''.join(part if part.startswith('<') else run(part) for part in runs)}</w:p>"


def math(*parts):
    return "".join(
        part if part.startswith("<") else f"<m:r><m:t>{part}</m:t></m:r>" for part in parts
    )


def equation(*parts):
    return f"<m:oMath>{math(*parts)}</m:oMath>"


def over(numerator, denominator):
    return f"<m:f><m:num>{math(numerator)}</m:num><m:den>{math(denominator)}</m:den></m:f>"


def power(base, exponent):
    return f"<m:sSup><m:e>{math(base)}</m:e><m:sup>{math(exponent)}</m:sup></m:sSup>"


def index(base, subscript):
    return f"<m:sSub><m:e>{math(base)}</m:e><m:sub>{math(subscript)}</m:sub></m:sSub>"


def brackets(*parts):
    return f"<m:d><m:e>{math(*parts)}</m:e></m:d>"


def square_root(radicand):
    hidden = '<m:radPr><m:degHide m:val="1"/></m:radPr><m:deg/>'
    return f"<m:rad>{hidden}<m:e>{math(radicand)}</m:e></m:rad>"


_ALPHA_1, _ALPHA_2 = index("α", "1"), index("α", "2")
_RESISTANCES = math(over("1", _ALPHA_1), "+", over("δ", "λ"), "+", over("1", _ALPHA_2))
_INDEXED_POWER = (
    f"<m:sSubSup><m:e>{math('Re')}</m:e><m:sub>{math('ж')}</m:sub>"
    f"<m:sup>{math('0,8')}</m:sup></m:sSubSup>"
)
EQUATIONS = {
    "α = (Nu·λ)/l = (454,7·0,128)/1,1 = 52,9": equation(
        "α=", over("Nu∙λ", "l"), "=", over("454,7∙0,128", "1,1"), "=52,9"
    ),
    "k = 1/(1/α1+δ/λ+1/α2) = 7,31": equation("k=", over("1", _RESISTANCES), "=7,31"),
    "Re = (0,5·1,4)/(0,415·10⁻⁶) = 1,687·10⁶": equation(
        "Re=", over("0,5∙1,4", math("0,415∙", power("10", "-6"))), "=1,687∙", power("10", "6")
    ),
    "Nu = 0,037·Reж^(0,8)·(Prж/Prс)^(0,25) = 5312": equation(
        "Nu=0,037∙",
        _INDEXED_POWER,
        "∙",
        power(brackets(over(index("Pr", "ж"), index("Pr", "с"))), "0,25"),
        "=5312",
    ),
    "m = √((2·α)/(λ·δ)) = √(144) = 12": equation(
        "m=", square_root(over("2∙α", "λ∙δ")), "=", square_root("144"), "=12"
    ),
    "Δt = (40−10)/(ln(40/10)) = 21,64": equation(
        "∆t=", over("40−10", math("ln", over("40", "10"))), "=21,64"
    ),
    "q = 7,31·(70−5) = 475 Вт/м²": equation(
        "q=7,31∙", brackets("70−5"), "=475", over("Вт", power("м", "2"))
    ),
}

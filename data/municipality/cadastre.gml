<?xml version="1.0" encoding="UTF-8"?>
<!-- Synthetic data -->
<gml:FeatureCollection gml:id="cadastre" xmlns:gml="http://www.opengis.net/gml/3.2"
  xmlns:xlink="http://www.w3.org/1999/xlink" xmlns:egb="ewidencjaGruntowIBudynkow:1.0">
  <gml:featureMember>
    <egb:EGB_DzialkaEwidencyjna gml:id="parcel.1">
      <egb:idDzialki>990101_2.0001.1/1</egb:idDzialki>
      <egb:geometria><gml:Polygon gml:id="parcel.1.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:exterior><gml:LinearRing><gml:posList>5581000.00 3831871.73 5581000.00 3831777.31 5581040.00 3831793.54 5581040.00 3831880.33 5581000.00 3831871.73</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></egb:geometria>
      <egb:poleEwidencyjne uom="ha">0.3624</egb:poleEwidencyjne>
    </egb:EGB_DzialkaEwidencyjna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:PrezentacjaGraficzna gml:id="parcel.1.label">
      <egb:etykieta><egb:Etykieta>
      <egb:tekst>1/1</egb:tekst>
      <egb:geometria><gml:Point gml:id="parcel.1.label.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:pos>5581019.72 3831830.64</gml:pos></gml:Point></egb:geometria>
      <egb:justyfikacja>5</egb:justyfikacja>
      <egb:katObrotu>6.28314</egb:katObrotu></egb:Etykieta></egb:etykieta>
      <egb:obiektPrzedstawiany xlink:href="#parcel.1"/>
    </egb:PrezentacjaGraficzna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:EGB_DzialkaEwidencyjna gml:id="parcel.2">
      <egb:idDzialki>990101_2.0001.1/2</egb:idDzialki>
      <egb:geometria><gml:Polygon gml:id="parcel.2.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:exterior><gml:LinearRing><gml:posList>5581000.00 3831777.31 5581000.00 3831668.93 5581040.00 3831669.55 5581040.00 3831793.54 5581000.00 3831777.31</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></egb:geometria>
      <egb:poleEwidencyjne uom="ha">0.4647</egb:poleEwidencyjne>
    </egb:EGB_DzialkaEwidencyjna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:PrezentacjaGraficzna gml:id="parcel.2.label">
      <egb:etykieta><egb:Etykieta>
      <egb:tekst>1/2</egb:tekst>
      <egb:geometria><gml:Point gml:id="parcel.2.label.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:pos>5581020.45 3831727.43</gml:pos></gml:Point></egb:geometria>
      <egb:justyfikacja>5</egb:justyfikacja>
      <egb:katObrotu>0.00000</egb:katObrotu></egb:Etykieta></egb:etykieta>
      <egb:obiektPrzedstawiany xlink:href="#parcel.2"/>
    </egb:PrezentacjaGraficzna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:EGB_DzialkaEwidencyjna gml:id="parcel.3">
      <egb:idDzialki>990101_2.0001.1/3</egb:idDzialki>
      <egb:geometria><gml:Polygon gml:id="parcel.3.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:exterior><gml:LinearRing><gml:posList>5581000.00 3831668.93 5581000.00 3831537.96 5581040.00 3831554.96 5581040.00 3831669.55 5581000.00 3831668.93</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></egb:geometria>
      <egb:poleEwidencyjne uom="ha">0.4911</egb:poleEwidencyjne>
    </egb:EGB_DzialkaEwidencyjna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:PrezentacjaGraficzna gml:id="parcel.3.label">
      <egb:etykieta><egb:Etykieta>
      <egb:tekst>1/3</egb:tekst>
      <egb:geometria><gml:Point gml:id="parcel.3.label.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:pos>5581019.56 3831607.75</gml:pos></gml:Point></egb:geometria>
      <egb:justyfikacja>5</egb:justyfikacja>
      <egb:katObrotu>0.00000</egb:katObrotu></egb:Etykieta></egb:etykieta>
      <egb:obiektPrzedstawiany xlink:href="#parcel.3"/>
    </egb:PrezentacjaGraficzna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:EGB_DzialkaEwidencyjna gml:id="parcel.4">
      <egb:idDzialki>990101_2.0001.1/4</egb:idDzialki>
      <egb:geometria><gml:Polygon gml:id="parcel.4.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:exterior><gml:LinearRing><gml:posList>5581000.00 3831537.96 5581000.00 3831388.92 5581040.00 3831410.86 5581040.00 3831554.96 5581000.00 3831537.96</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></egb:geometria>
      <egb:poleEwidencyjne uom="ha">0.5863</egb:poleEwidencyjne>
    </egb:EGB_DzialkaEwidencyjna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:PrezentacjaGraficzna gml:id="parcel.4.label">
      <egb:etykieta><egb:Etykieta>
      <egb:tekst>1/4</egb:tekst>
      <egb:geometria><gml:Point gml:id="parcel.4.label.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:pos>5581019.89 3831473.12</gml:pos></gml:Point></egb:geometria>
      <egb:justyfikacja>5</egb:justyfikacja>
      <egb:katObrotu>0.00000</egb:katObrotu></egb:Etykieta></egb:etykieta>
      <egb:obiektPrzedstawiany xlink:href="#parcel.4"/>
    </egb:PrezentacjaGraficzna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:EGB_DzialkaEwidencyjna gml:id="parcel.5">
      <egb:idDzialki>990101_2.0001.1/5</egb:idDzialki>
      <egb:geometria><gml:Polygon gml:id="parcel.5.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:exterior><gml:LinearRing><gml:posList>5581000.00 3831388.92 5581000.00 3831164.30 5581040.00 3831177.49 5581040.00 3831410.86 5581000.00 3831388.92</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></egb:geometria>
      <egb:poleEwidencyjne uom="ha">0.9160</egb:poleEwidencyjne>
    </egb:EGB_DzialkaEwidencyjna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:PrezentacjaGraficzna gml:id="parcel.5.label">
      <egb:etykieta><egb:Etykieta>
      <egb:tekst>1/5</egb:tekst>
      <egb:geometria><gml:Point gml:id="parcel.5.label.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:pos>5581020.13 3831285.45</gml:pos></gml:Point></egb:geometria>
      <egb:justyfikacja>5</egb:justyfikacja>
      <egb:katObrotu>0.00000</egb:katObrotu></egb:Etykieta></egb:etykieta>
      <egb:obiektPrzedstawiany xlink:href="#parcel.5"/>
    </egb:PrezentacjaGraficzna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:EGB_DzialkaEwidencyjna gml:id="parcel.6">
      <egb:idDzialki>990101_2.0001.1/6</egb:idDzialki>
      <egb:geometria><gml:Polygon gml:id="parcel.6.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:exterior><gml:LinearRing><gml:posList>5581000.00 3831164.30 5581000.00 3830862.78 5581040.00 3830884.93 5581040.00 3831177.49 5581000.00 3831164.30</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></egb:geometria>
      <egb:poleEwidencyjne uom="ha">1.1882</egb:poleEwidencyjne>
    </egb:EGB_DzialkaEwidencyjna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:PrezentacjaGraficzna gml:id="parcel.6.label">
      <egb:etykieta><egb:Etykieta>
      <egb:tekst>1/6</egb:tekst>
      <egb:geometria><gml:Point gml:id="parcel.6.label.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:pos>5581019.90 3831022.33</gml:pos></gml:Point></egb:geometria>
      <egb:justyfikacja>5</egb:justyfikacja>
      <egb:katObrotu>0.00000</egb:katObrotu></egb:Etykieta></egb:etykieta>
      <egb:obiektPrzedstawiany xlink:href="#parcel.6"/>
    </egb:PrezentacjaGraficzna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:EGB_DzialkaEwidencyjna gml:id="parcel.7">
      <egb:idDzialki>990101_2.0001.2/1</egb:idDzialki>
      <egb:geometria><gml:Polygon gml:id="parcel.7.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:exterior><gml:LinearRing><gml:posList>5581040.00 3831880.33 5581040.00 3831793.54 5581080.00 3831795.79 5581080.00 3831878.70 5581040.00 3831880.33</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></egb:geometria>
      <egb:poleEwidencyjne uom="ha">0.3394</egb:poleEwidencyjne>
    </egb:EGB_DzialkaEwidencyjna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:PrezentacjaGraficzna gml:id="parcel.7.label">
      <egb:etykieta><egb:Etykieta>
      <egb:tekst>2/1</egb:tekst>
      <egb:geometria><gml:Point gml:id="parcel.7.label.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:pos>5581059.85 3831837.09</gml:pos></gml:Point></egb:geometria>
      <egb:justyfikacja>5</egb:justyfikacja>
      <egb:katObrotu>6.28315</egb:katObrotu></egb:Etykieta></egb:etykieta>
      <egb:obiektPrzedstawiany xlink:href="#parcel.7"/>
    </egb:PrezentacjaGraficzna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:EGB_DzialkaEwidencyjna gml:id="parcel.8">
      <egb:idDzialki>990101_2.0001.2/2</egb:idDzialki>
      <egb:geometria><gml:Polygon gml:id="parcel.8.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:exterior><gml:LinearRing><gml:posList>5581040.00 3831793.54 5581040.00 3831669.55 5581080.00 3831678.59 5581080.00 3831795.79 5581040.00 3831793.54</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></egb:geometria>
      <egb:poleEwidencyjne uom="ha">0.4824</egb:poleEwidencyjne>
    </egb:EGB_DzialkaEwidencyjna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:PrezentacjaGraficzna gml:id="parcel.8.label">
      <egb:etykieta><egb:Etykieta>
      <egb:tekst>2/2</egb:tekst>
      <egb:geometria><gml:Point gml:id="parcel.8.label.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:pos>5581059.81 3831734.34</gml:pos></gml:Point></egb:geometria>
      <egb:justyfikacja>5</egb:justyfikacja>
      <egb:katObrotu>0.00000</egb:katObrotu></egb:Etykieta></egb:etykieta>
      <egb:obiektPrzedstawiany xlink:href="#parcel.8"/>
    </egb:PrezentacjaGraficzna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:EGB_DzialkaEwidencyjna gml:id="parcel.9">
      <egb:idDzialki>990101_2.0001.2/3</egb:idDzialki>
      <egb:geometria><gml:Polygon gml:id="parcel.9.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:exterior><gml:LinearRing><gml:posList>5581040.00 3831669.55 5581040.00 3831554.96 5581080.00 3831541.31 5581080.00 3831678.59 5581040.00 3831669.55</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></egb:geometria>
      <egb:poleEwidencyjne uom="ha">0.5037</egb:poleEwidencyjne>
    </egb:EGB_DzialkaEwidencyjna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:PrezentacjaGraficzna gml:id="parcel.9.label">
      <egb:etykieta><egb:Etykieta>
      <egb:tekst>2/3</egb:tekst>
      <egb:geometria><gml:Point gml:id="parcel.9.label.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:pos>5581060.60 3831611.07</gml:pos></gml:Point></egb:geometria>
      <egb:justyfikacja>5</egb:justyfikacja>
      <egb:katObrotu>0.00000</egb:katObrotu></egb:Etykieta></egb:etykieta>
      <egb:obiektPrzedstawiany xlink:href="#parcel.9"/>
    </egb:PrezentacjaGraficzna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:EGB_DzialkaEwidencyjna gml:id="parcel.10">
      <egb:idDzialki>990101_2.0001.2/4</egb:idDzialki>
      <egb:geometria><gml:Polygon gml:id="parcel.10.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:exterior><gml:LinearRing><gml:posList>5581040.00 3831554.96 5581040.00 3831410.86 5581080.00 3831401.61 5581080.00 3831541.31 5581040.00 3831554.96</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></egb:geometria>
      <egb:poleEwidencyjne uom="ha">0.5676</egb:poleEwidencyjne>
    </egb:EGB_DzialkaEwidencyjna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:PrezentacjaGraficzna gml:id="parcel.10.label">
      <egb:etykieta><egb:Etykieta>
      <egb:tekst>2/4</egb:tekst>
      <egb:geometria><gml:Point gml:id="parcel.10.label.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:pos>5581059.90 3831477.21</gml:pos></gml:Point></egb:geometria>
      <egb:justyfikacja>5</egb:justyfikacja>
      <egb:katObrotu>0.00000</egb:katObrotu></egb:Etykieta></egb:etykieta>
      <egb:obiektPrzedstawiany xlink:href="#parcel.10"/>
    </egb:PrezentacjaGraficzna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:EGB_DzialkaEwidencyjna gml:id="parcel.11">
      <egb:idDzialki>990101_2.0001.2/5</egb:idDzialki>
      <egb:geometria><gml:Polygon gml:id="parcel.11.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:exterior><gml:LinearRing><gml:posList>5581040.00 3831410.86 5581040.00 3831177.49 5581080.00 3831176.36 5581080.00 3831401.61 5581040.00 3831410.86</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></egb:geometria>
      <egb:poleEwidencyjne uom="ha">0.9172</egb:poleEwidencyjne>
    </egb:EGB_DzialkaEwidencyjna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:PrezentacjaGraficzna gml:id="parcel.11.label">
      <egb:etykieta><egb:Etykieta>
      <egb:tekst>2/5</egb:tekst>
      <egb:geometria><gml:Point gml:id="parcel.11.label.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:pos>5581059.88 3831291.60</gml:pos></gml:Point></egb:geometria>
      <egb:justyfikacja>5</egb:justyfikacja>
      <egb:katObrotu>0.00000</egb:katObrotu></egb:Etykieta></egb:etykieta>
      <egb:obiektPrzedstawiany xlink:href="#parcel.11"/>
    </egb:PrezentacjaGraficzna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:EGB_DzialkaEwidencyjna gml:id="parcel.12">
      <egb:idDzialki>990101_2.0001.2/6</egb:idDzialki>
      <egb:geometria><gml:Polygon gml:id="parcel.12.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:exterior><gml:LinearRing><gml:posList>5581040.00 3831177.49 5581040.00 3830884.93 5581080.00 3830890.64 5581080.00 3831176.36 5581040.00 3831177.49</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></egb:geometria>
      <egb:poleEwidencyjne uom="ha">1.1566</egb:poleEwidencyjne>
    </egb:EGB_DzialkaEwidencyjna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:PrezentacjaGraficzna gml:id="parcel.12.label">
      <egb:etykieta><egb:Etykieta>
      <egb:tekst>2/6</egb:tekst>
      <egb:geometria><gml:Point gml:id="parcel.12.label.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:pos>5581059.92 3831032.35</gml:pos></gml:Point></egb:geometria>
      <egb:justyfikacja>5</egb:justyfikacja>
      <egb:katObrotu>0.00000</egb:katObrotu></egb:Etykieta></egb:etykieta>
      <egb:obiektPrzedstawiany xlink:href="#parcel.12"/>
    </egb:PrezentacjaGraficzna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:EGB_DzialkaEwidencyjna gml:id="parcel.13">
      <egb:idDzialki>990101_2.0001.3/1</egb:idDzialki>
      <egb:geometria><gml:Polygon gml:id="parcel.13.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:exterior><gml:LinearRing><gml:posList>5581080.00 3831878.70 5581080.00 3831795.79 5581120.00 3831823.68 5581120.00 3831916.84 5581080.00 3831878.70</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></egb:geometria>
      <egb:poleEwidencyjne uom="ha">0.3521</egb:poleEwidencyjne>
    </egb:EGB_DzialkaEwidencyjna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:PrezentacjaGraficzna gml:id="parcel.13.label">
      <egb:etykieta><egb:Etykieta>
      <egb:tekst>3/1</egb:tekst>
      <egb:geometria><gml:Point gml:id="parcel.13.label.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:pos>5581100.39 3831854.07</gml:pos></gml:Point></egb:geometria>
      <egb:justyfikacja>5</egb:justyfikacja>
      <egb:katObrotu>0.00001</egb:katObrotu></egb:Etykieta></egb:etykieta>
      <egb:obiektPrzedstawiany xlink:href="#parcel.13"/>
    </egb:PrezentacjaGraficzna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:EGB_DzialkaEwidencyjna gml:id="parcel.14">
      <egb:idDzialki>990101_2.0001.3/2</egb:idDzialki>
      <egb:geometria><gml:Polygon gml:id="parcel.14.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:exterior><gml:LinearRing><gml:posList>5581080.00 3831795.79 5581080.00 3831678.59 5581120.00 3831724.36 5581120.00 3831823.68 5581080.00 3831795.79</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></egb:geometria>
      <egb:poleEwidencyjne uom="ha">0.4330</egb:poleEwidencyjne>
    </egb:EGB_DzialkaEwidencyjna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:PrezentacjaGraficzna gml:id="parcel.14.label">
      <egb:etykieta><egb:Etykieta>
      <egb:tekst>3/2</egb:tekst>
      <egb:geometria><gml:Point gml:id="parcel.14.label.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:pos>5581099.45 3831755.10</gml:pos></gml:Point></egb:geometria>
      <egb:justyfikacja>5</egb:justyfikacja>
      <egb:katObrotu>0.00000</egb:katObrotu></egb:Etykieta></egb:etykieta>
      <egb:obiektPrzedstawiany xlink:href="#parcel.14"/>
    </egb:PrezentacjaGraficzna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:EGB_DzialkaEwidencyjna gml:id="parcel.15">
      <egb:idDzialki>990101_2.0001.3/3</egb:idDzialki>
      <egb:geometria><gml:Polygon gml:id="parcel.15.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:exterior><gml:LinearRing><gml:posList>5581080.00 3831678.59 5581080.00 3831541.31 5581120.00 3831586.58 5581120.00 3831724.36 5581080.00 3831678.59</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></egb:geometria>
      <egb:poleEwidencyjne uom="ha">0.5501</egb:poleEwidencyjne>
    </egb:EGB_DzialkaEwidencyjna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:PrezentacjaGraficzna gml:id="parcel.15.label">
      <egb:etykieta><egb:Etykieta>
      <egb:tekst>3/3</egb:tekst>
      <egb:geometria><gml:Point gml:id="parcel.15.label.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:pos>5581100.01 3831632.72</gml:pos></gml:Point></egb:geometria>
      <egb:justyfikacja>5</egb:justyfikacja>
      <egb:katObrotu>0.00000</egb:katObrotu></egb:Etykieta></egb:etykieta>
      <egb:obiektPrzedstawiany xlink:href="#parcel.15"/>
    </egb:PrezentacjaGraficzna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:EGB_DzialkaEwidencyjna gml:id="parcel.16">
      <egb:idDzialki>990101_2.0001.3/4</egb:idDzialki>
      <egb:geometria><gml:Polygon gml:id="parcel.16.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:exterior><gml:LinearRing><gml:posList>5581080.00 3831541.31 5581080.00 3831401.61 5581120.00 3831444.97 5581120.00 3831586.58 5581080.00 3831541.31</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></egb:geometria>
      <egb:poleEwidencyjne uom="ha">0.5626</egb:poleEwidencyjne>
    </egb:EGB_DzialkaEwidencyjna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:PrezentacjaGraficzna gml:id="parcel.16.label">
      <egb:etykieta><egb:Etykieta>
      <egb:tekst>3/4</egb:tekst>
      <egb:geometria><gml:Point gml:id="parcel.16.label.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:pos>5581100.05 3831493.67</gml:pos></gml:Point></egb:geometria>
      <egb:justyfikacja>5</egb:justyfikacja>
      <egb:katObrotu>0.00000</egb:katObrotu></egb:Etykieta></egb:etykieta>
      <egb:obiektPrzedstawiany xlink:href="#parcel.16"/>
    </egb:PrezentacjaGraficzna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:EGB_DzialkaEwidencyjna gml:id="parcel.17">
      <egb:idDzialki>990101_2.0001.3/5</egb:idDzialki>
      <egb:geometria><gml:Polygon gml:id="parcel.17.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:exterior><gml:LinearRing><gml:posList>5581080.00 3831401.61 5581080.00 3831176.36 5581120.00 3831224.91 5581120.00 3831444.97 5581080.00 3831401.61</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></egb:geometria>
      <egb:poleEwidencyjne uom="ha">0.8906</egb:poleEwidencyjne>
    </egb:EGB_DzialkaEwidencyjna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:PrezentacjaGraficzna gml:id="parcel.17.label">
      <egb:etykieta><egb:Etykieta>
      <egb:tekst>3/5</egb:tekst>
      <egb:geometria><gml:Point gml:id="parcel.17.label.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:pos>5581099.92 3831311.87</gml:pos></gml:Point></egb:geometria>
      <egb:justyfikacja>5</egb:justyfikacja>
      <egb:katObrotu>0.00000</egb:katObrotu></egb:Etykieta></egb:etykieta>
      <egb:obiektPrzedstawiany xlink:href="#parcel.17"/>
    </egb:PrezentacjaGraficzna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:EGB_DzialkaEwidencyjna gml:id="parcel.18">
      <egb:idDzialki>990101_2.0001.3/6</egb:idDzialki>
      <egb:geometria><gml:Polygon gml:id="parcel.18.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:exterior><gml:LinearRing><gml:posList>5581080.00 3831176.36 5581080.00 3830890.64 5581120.00 3830909.26 5581120.00 3831224.91 5581080.00 3831176.36</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></egb:geometria>
      <egb:poleEwidencyjne uom="ha">1.2027</egb:poleEwidencyjne>
    </egb:EGB_DzialkaEwidencyjna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:PrezentacjaGraficzna gml:id="parcel.18.label">
      <egb:etykieta><egb:Etykieta>
      <egb:tekst>3/6</egb:tekst>
      <egb:geometria><gml:Point gml:id="parcel.18.label.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:pos>5581100.33 3831050.57</gml:pos></gml:Point></egb:geometria>
      <egb:justyfikacja>5</egb:justyfikacja>
      <egb:katObrotu>0.00000</egb:katObrotu></egb:Etykieta></egb:etykieta>
      <egb:obiektPrzedstawiany xlink:href="#parcel.18"/>
    </egb:PrezentacjaGraficzna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:EGB_DzialkaEwidencyjna gml:id="parcel.19">
      <egb:idDzialki>990101_2.0001.4/1</egb:idDzialki>
      <egb:geometria><gml:Polygon gml:id="parcel.19.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:exterior><gml:LinearRing><gml:posList>5581120.00 3831916.84 5581120.00 3831823.68 5581160.00 3831814.57 5581160.00 3831915.84 5581120.00 3831916.84</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></egb:geometria>
      <egb:poleEwidencyjne uom="ha">0.3888</egb:poleEwidencyjne>
    </egb:EGB_DzialkaEwidencyjna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:PrezentacjaGraficzna gml:id="parcel.19.label">
      <egb:etykieta><egb:Etykieta>
      <egb:tekst>4/1</egb:tekst>
      <egb:geometria><gml:Point gml:id="parcel.19.label.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:pos>5581140.28 3831867.70</gml:pos></gml:Point></egb:geometria>
      <egb:justyfikacja>5</egb:justyfikacja>
      <egb:katObrotu>6.28317</egb:katObrotu></egb:Etykieta></egb:etykieta>
      <egb:obiektPrzedstawiany xlink:href="#parcel.19"/>
    </egb:PrezentacjaGraficzna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:EGB_DzialkaEwidencyjna gml:id="parcel.20">
      <egb:idDzialki>990101_2.0001.4/2</egb:idDzialki>
      <egb:geometria><gml:Polygon gml:id="parcel.20.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:exterior><gml:LinearRing><gml:posList>5581120.00 3831823.68 5581120.00 3831724.36 5581160.00 3831714.69 5581160.00 3831814.57 5581120.00 3831823.68</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></egb:geometria>
      <egb:poleEwidencyjne uom="ha">0.3984</egb:poleEwidencyjne>
    </egb:EGB_DzialkaEwidencyjna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:PrezentacjaGraficzna gml:id="parcel.20.label">
      <egb:etykieta><egb:Etykieta>
      <egb:tekst>4/2</egb:tekst>
      <egb:geometria><gml:Point gml:id="parcel.20.label.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:pos>5581140.02 3831769.32</gml:pos></gml:Point></egb:geometria>
      <egb:justyfikacja>5</egb:justyfikacja>
      <egb:katObrotu>0.00000</egb:katObrotu></egb:Etykieta></egb:etykieta>
      <egb:obiektPrzedstawiany xlink:href="#parcel.20"/>
    </egb:PrezentacjaGraficzna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:EGB_DzialkaEwidencyjna gml:id="parcel.21">
      <egb:idDzialki>990101_2.0001.4/3</egb:idDzialki>
      <egb:geometria><gml:Polygon gml:id="parcel.21.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:exterior><gml:LinearRing><gml:posList>5581120.00 3831724.36 5581120.00 3831586.58 5581160.00 3831585.36 5581160.00 3831714.69 5581120.00 3831724.36</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></egb:geometria>
      <egb:poleEwidencyjne uom="ha">0.5342</egb:poleEwidencyjne>
    </egb:EGB_DzialkaEwidencyjna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:PrezentacjaGraficzna gml:id="parcel.21.label">
      <egb:etykieta><egb:Etykieta>
      <egb:tekst>4/3</egb:tekst>
      <egb:geometria><gml:Point gml:id="parcel.21.label.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:pos>5581139.79 3831652.78</gml:pos></gml:Point></egb:geometria>
      <egb:justyfikacja>5</egb:justyfikacja>
      <egb:katObrotu>0.00000</egb:katObrotu></egb:Etykieta></egb:etykieta>
      <egb:obiektPrzedstawiany xlink:href="#parcel.21"/>
    </egb:PrezentacjaGraficzna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:EGB_DzialkaEwidencyjna gml:id="parcel.22">
      <egb:idDzialki>990101_2.0001.4/4</egb:idDzialki>
      <egb:geometria><gml:Polygon gml:id="parcel.22.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:exterior><gml:LinearRing><gml:posList>5581120.00 3831586.58 5581120.00 3831444.97 5581160.00 3831443.68 5581160.00 3831585.36 5581120.00 3831586.58</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></egb:geometria>
      <egb:poleEwidencyjne uom="ha">0.5666</egb:poleEwidencyjne>
    </egb:EGB_DzialkaEwidencyjna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:PrezentacjaGraficzna gml:id="parcel.22.label">
      <egb:etykieta><egb:Etykieta>
      <egb:tekst>4/4</egb:tekst>
      <egb:geometria><gml:Point gml:id="parcel.22.label.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:pos>5581140.00 3831515.15</gml:pos></gml:Point></egb:geometria>
      <egb:justyfikacja>5</egb:justyfikacja>
      <egb:katObrotu>0.00000</egb:katObrotu></egb:Etykieta></egb:etykieta>
      <egb:obiektPrzedstawiany xlink:href="#parcel.22"/>
    </egb:PrezentacjaGraficzna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:EGB_DzialkaEwidencyjna gml:id="parcel.23">
      <egb:idDzialki>990101_2.0001.4/5</egb:idDzialki>
      <egb:geometria><gml:Polygon gml:id="parcel.23.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:exterior><gml:LinearRing><gml:posList>5581120.00 3831444.97 5581120.00 3831224.91 5581160.00 3831226.43 5581160.00 3831443.68 5581120.00 3831444.97</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></egb:geometria>
      <egb:poleEwidencyjne uom="ha">0.8746</egb:poleEwidencyjne>
    </egb:EGB_DzialkaEwidencyjna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:PrezentacjaGraficzna gml:id="parcel.23.label">
      <egb:etykieta><egb:Etykieta>
      <egb:tekst>4/5</egb:tekst>
      <egb:geometria><gml:Point gml:id="parcel.23.label.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:pos>5581139.96 3831335.00</gml:pos></gml:Point></egb:geometria>
      <egb:justyfikacja>5</egb:justyfikacja>
      <egb:katObrotu>0.00000</egb:katObrotu></egb:Etykieta></egb:etykieta>
      <egb:obiektPrzedstawiany xlink:href="#parcel.23"/>
    </egb:PrezentacjaGraficzna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:EGB_DzialkaEwidencyjna gml:id="parcel.24">
      <egb:idDzialki>990101_2.0001.4/6</egb:idDzialki>
      <egb:geometria><gml:Polygon gml:id="parcel.24.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:exterior><gml:LinearRing><gml:posList>5581120.00 3831224.91 5581120.00 3830909.26 5581160.00 3830904.52 5581160.00 3831226.43 5581120.00 3831224.91</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></egb:geometria>
      <egb:poleEwidencyjne uom="ha">1.2751</egb:poleEwidencyjne>
    </egb:EGB_DzialkaEwidencyjna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:PrezentacjaGraficzna gml:id="parcel.24.label">
      <egb:etykieta><egb:Etykieta>
      <egb:tekst>4/6</egb:tekst>
      <egb:geometria><gml:Point gml:id="parcel.24.label.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:pos>5581140.07 3831066.28</gml:pos></gml:Point></egb:geometria>
      <egb:justyfikacja>5</egb:justyfikacja>
      <egb:katObrotu>0.00000</egb:katObrotu></egb:Etykieta></egb:etykieta>
      <egb:obiektPrzedstawiany xlink:href="#parcel.24"/>
    </egb:PrezentacjaGraficzna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:EGB_Budynek gml:id="building.1">
      <egb:idBudynku>990101_2.0001.1_BUD</egb:idBudynku>
      <egb:geometria><gml:Polygon gml:id="building.1.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:exterior><gml:LinearRing><gml:posList>5581014.45 3831733.43 5581014.45 3831721.43 5581026.45 3831721.43 5581026.45 3831733.43 5581014.45 3831733.43</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></egb:geometria>
      <egb:liczbaKondygnacjiNadziemnych>3</egb:liczbaKondygnacjiNadziemnych>
    </egb:EGB_Budynek>
  </gml:featureMember>
  <gml:featureMember>
    <egb:PrezentacjaGraficzna gml:id="building.1.label">
      <egb:etykieta><egb:Etykieta>
      <egb:tekst>m3</egb:tekst>
      <egb:geometria><gml:Point gml:id="building.1.label.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:pos>5581020.45 3831727.43</gml:pos></gml:Point></egb:geometria>
      <egb:justyfikacja>5</egb:justyfikacja>
      <egb:katObrotu>0.00000</egb:katObrotu></egb:Etykieta></egb:etykieta>
      <egb:obiektPrzedstawiany xlink:href="#building.1"/>
    </egb:PrezentacjaGraficzna>
  </gml:featureMember>
  <gml:featureMember>
    <egb:EGB_Budynek gml:id="building.2">
      <egb:idBudynku>990101_2.0001.2_BUD</egb:idBudynku>
      <egb:geometria><gml:Polygon gml:id="building.2.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:exterior><gml:LinearRing><gml:posList>5581093.45 3831761.10 5581093.45 3831749.10 5581105.45 3831749.10 5581105.45 3831761.10 5581093.45 3831761.10</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></egb:geometria>
      <egb:liczbaKondygnacjiNadziemnych>1</egb:liczbaKondygnacjiNadziemnych>
    </egb:EGB_Budynek>
  </gml:featureMember>
  <gml:featureMember>
    <egb:PrezentacjaGraficzna gml:id="building.2.label">
      <egb:etykieta><egb:Etykieta>
      <egb:tekst>m1</egb:tekst>
      <egb:geometria><gml:Point gml:id="building.2.label.geometry" srsName="urn:ogc:def:crs:EPSG::2174"><gml:pos>5581099.45 3831755.10</gml:pos></gml:Point></egb:geometria>
      <egb:justyfikacja>5</egb:justyfikacja>
      <egb:katObrotu>0.00000</egb:katObrotu></egb:Etykieta></egb:etykieta>
      <egb:obiektPrzedstawiany xlink:href="#building.2"/>
    </egb:PrezentacjaGraficzna>
  </gml:featureMember>
</gml:FeatureCollection>
